"""What the metadata say of one channel at the time of the event, where they say one thing."""

from typing import Any

import numpy as np

from capkit.core import Point, Remark, path_between
from capkit.ingest.channels import UnusableChannelError
from capkit.ingest.orientation import Orientation, angle_deg
from capkit.ingest.response_checks import Checked, checked, doubt_of_shape
from capkit.io import Epoch, Metadata, header

_RECORDED_PAIRS = ("NE", "12", "23")
_UNKNOWN = (-999, -9999)


def listed_place(metadata: Metadata, stats: Any, time: Any) -> Point | None:
    epochs = metadata.covering(stats, "coordinates", time)
    places = [epoch.coordinates for epoch in epochs if epoch.coordinates]
    for epoch, place in zip(epochs[1:], places[1:], strict=True):
        if (km := path_between(places[0], place).distance_km) > 1:
            raise _overlap(epochs[0], epoch, f"places, {km:.1f} km apart")
    return places[0] if places else None


def listed_level(metadata: Metadata, trace: Any, time: Any) -> tuple[float | None, float]:
    """The ground's elevation and the sensor's burial in m. Placeholders such as -9999 are not."""

    def stated(field: str, sac: str, low: float, high: float) -> float | None:
        values = [getattr(epoch, field) for epoch in metadata.covering(trace.stats, field, time)]
        usable = (v for v in (*values, header(trace, sac)) if v is not None and v not in _UNKNOWN)
        return next((value for value in usable if low <= value <= high), None)

    return stated("elevation_m", "stel", -11000, 8900), stated("burial_m", "stdp", 0, 9000) or 0.0


def listed_orientation(metadata: Metadata, stats: Any, time: Any) -> Orientation | None:
    epochs = metadata.covering(stats, "orientation", time)
    axes = [epoch.orientation for epoch in epochs if epoch.orientation]
    for epoch, axis in zip(epochs[1:], axes[1:], strict=True):
        if (angle := angle_deg(axes[0], axis)) > 5:
            raise _overlap(epochs[0], epoch, f"orientations, {angle:.0f}° apart")
    return axes[0] if axes else None


def listed_response(metadata: Metadata, stats: Any, time: Any) -> Checked:
    """Rotated counts take the response of the horizontals that they were made from."""
    if epochs := metadata.covering(stats, "response", time):
        found = _only_response(epochs, stats.delta)
        doubt = doubt_of_shape(found, stats.channel)
        return found._replace(doubts=(*found.doubts, doubt)) if doubt else found
    for pair in _RECORDED_PAIRS if stats.channel.endswith(("R", "T", "N", "E")) else ():
        codes = [stats.channel[:-1].upper() + letter for letter in pair]
        both = [metadata.covering(stats, "response", time, code) for code in codes]
        if not all(both):
            continue
        one, other = (_only_response(epochs, stats.delta) for epochs in both)
        if _mismatch(one, other) > 0.05:
            raise UnusableChannelError(
                f"it was rotated from {' and '.join(codes)}, whose responses differ; give the "
                "unrotated records",
                "rotated_counts",
            )
        text = f"it seems rotated from {' and '.join(codes)}, whose mean response was used"
        doubts = (*one.doubts, *other.doubts, Remark("rotated_counts", text))
        return one._replace(values=(one.values + other.values) / 2, doubts=doubts)
    text = f"no response for the time of the event{other_network(metadata, stats)}"
    raise UnusableChannelError(text, "no_response")


def other_network(metadata: Metadata, stats: Any) -> str:
    """A hint, where the metadata know the station only under other network codes."""
    known = metadata.networks_of(stats.station)
    if not known or not stats.network or stats.network.upper() in known:
        return ""
    return f" (the metadata list it only in the network {', '.join(sorted(known))})"


def _only_response(epochs: list[Epoch], dt: float) -> Checked:
    found = []
    for epoch in epochs:
        try:
            response = epoch.response() if callable(epoch.response) else epoch.response
        except (ValueError, TypeError, IndexError) as error:
            raise UnusableChannelError(
                f"its response in {epoch.source} cannot be read ({str(error)[:80]}); replace it",
                "unusable_response",
            ) from None
        found.append(checked(response, dt))
        if (share := _mismatch(found[0], found[-1])) > 0.2:
            raise _overlap(epochs[0], epoch, f"responses, {share:.0%} apart")
    return found[0]


def _mismatch(one: Checked, other: Checked) -> float:
    """At periods where it does not matter that one of them lacks the digital stages."""
    top = one.frequency_hz[-1]
    band = (one.frequency_hz > min(0.05, top / 20)) & (one.frequency_hz < min(0.5, top / 5))
    return float(np.abs(other.values[band] / one.values[band] - 1).max())


def _overlap(one: Epoch, other: Epoch, what: str) -> UnusableChannelError:
    first, second = (
        epoch.source + ("" if epoch.start is None else f" from {epoch.start.date}")
        for epoch in (one, other)
    )
    return UnusableChannelError(
        f"two overlapping epochs ({first}, and {second}) give different {what}; end or remove "
        "the wrong one",
        "overlapping_epochs",
    )
