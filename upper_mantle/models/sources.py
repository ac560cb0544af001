"""Earthquakes with known moment tensors: from ndk, CMTSOLUTION, QuakeML or a table of angles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from obspy.core.event import Catalog, Event

from capkit.core import InputError, Origin
from capkit.io import (
    EVENT_FORMATS,
    ORIGIN_COLUMNS,
    TableRow,
    detect_format,
    each_row,
    from_obspy,
    origin_from_row,
    read_obspy_events,
    some,
    warn_of_table,
)
from capkit.source import (
    Mechanism,
    from_use,
    magnitude_from_moment,
    moment_from_magnitude,
    scalar_moment,
)

_COLUMNS = ORIGIN_COLUMNS | {
    "mw": ("moment_magnitude",),
    "moment_nm": (),
    "magnitude": ("mag",),
    "strike": ("stk", "strike1"),
    "dip": ("dip1",),
    "rake": ("slip", "rake1"),
    "duration_s": ("duration", "source_duration", "source_duration_s"),
    "distance_correction_km": ("distance_correction", "correction_km"),
}
_PLACE = ("time", "latitude", "longitude", "depth")
_ANGLES = {"strike": (-360, 360), "dip": (0, 90), "rake": (-360, 360)}


@dataclass(frozen=True)
class Source:
    """A point source at its centroid, whose moment rate is a triangle centred on the origin's time.

    Attributes
    ----------
    origin
        The centroid's time, place and depth, as a `capkit.Origin`.
    moment_tensor_ned
        The moment tensor in N·m, ordered NN, NE, ND, EE, ED, DD.
    duration_s
        The whole length of the triangle, in s. With None it follows from the moment, as in the
        Global CMT catalog (Ekström et al. 2012, eq. 1).
    distance_correction_km
        A length that is added to every station's distance, in km.
    """

    origin: Origin
    moment_tensor_ned: tuple[float, ...]
    duration_s: float | None = None
    distance_correction_km: float = 0.0

    def __post_init__(self) -> None:
        tensor, name = np.array(self.moment_tensor_ned, float), self.origin.name or "The source"
        if tensor.shape != (6,) or not np.isfinite(tensor).all() or not tensor.any():
            raise InputError(f"{name} needs a moment tensor of six numbers, not all zero.")
        if self.origin.depth_km is None or not 0 <= self.origin.depth_km <= 800:
            raise InputError(f"{name} needs a depth of 0 to 800 km. Give one.")
        if not (0 <= (self.duration_s or 0) <= 500 and abs(self.distance_correction_km) <= 500):
            raise InputError("Give a duration of 0 to 500 s, and a correction within 500 km.")

    @classmethod
    def from_angles(
        cls, origin: Origin, mechanism: Sequence[float], mw: float | None = None
    ) -> "Source":
        """A double couple from its strike, dip and rake in degrees.

        By default `mw` is the origin's magnitude.
        """
        if (mw := origin.magnitude if mw is None else mw) is None:
            raise InputError(f"{origin.name or 'The source'} has no magnitude. Give --mw.")
        if not 0 <= mechanism[1] <= 90:
            raise InputError(
                f"A dip of {mechanism[1]:g}° is not from 0 to 90. Give strike, dip, rake."
            )
        return cls(origin, tuple(Mechanism(*mechanism).tensor(moment_from_magnitude(mw)).tolist()))

    @property
    def depth_km(self) -> float:
        """The centroid's depth, in km."""
        return self.origin.depth_km or 0.0

    @property
    def mw(self) -> float:
        """The moment magnitude."""
        return magnitude_from_moment(float(scalar_moment(self.moment_tensor_ned)))

    @property
    def half_duration_s(self) -> float:
        """Half the length of the triangle, in s."""
        if self.duration_s is None:
            return 2.26e-6 * float(scalar_moment(self.moment_tensor_ned)) ** (1 / 3)
        return self.duration_s / 2


def read_sources(events: str | Path | Any) -> list[Source]:
    """Read the centroids and mechanisms of events.

    Parameters
    ----------
    events
        A file of ndk, CMTSOLUTION or QuakeML, an ObsPy Event or Catalog, or a table as a file or a
        DataFrame. A table needs the columns time, latitude, longitude, depth_km, strike, dip and
        rake, and one of mw, moment_nm and magnitude.

    Returns
    -------
    list of Source
        The events that have a mechanism, with depths in km and moment tensors in N·m.

    Examples
    --------
    This reads the two events of ``capkit example pacific``.

    >>> import upper_mantle
    >>> sources = upper_mantle.read_sources("pacific/events.csv")
    >>> [f"Mw {source.mw:.1f} at {source.depth_km:.0f} km" for source in sources]
    ['Mw 7.1 at 17 km', 'Mw 6.6 at 216 km']
    """
    if isinstance(events, str | Path):
        if not (path := Path(events)).is_file():
            raise InputError(f"{path} is not a file. Give ndk, CMTSOLUTION, QuakeML or CSV.")
        if (file_format := detect_format(path)) in EVENT_FORMATS:
            return _from_events(read_obspy_events(path, file_format), str(path))
    elif not isinstance(events, pd.DataFrame):
        return _from_events(events if isinstance(events, Catalog) else [events], "The catalog")
    sources = []
    for row in each_row(events, _COLUMNS, ("time", "latitude", "longitude", *_ANGLES)):
        origin, mw = origin_from_row(row), _mw_of(row)
        origin = replace(origin, magnitude=mw) if origin.magnitude is None else origin
        if origin.depth_km is None or origin.depth_km < 0:
            raise row.error(
                "the event needs a depth of 0 to 800 km. Give it in the column depth_km."
            )
        angles = [row.number(name, *limits) for name, limits in _ANGLES.items()]
        sources.append(
            replace(
                Source.from_angles(origin, angles, mw),
                duration_s=row.optional("duration_s", 0, 500),
                distance_correction_km=row.optional("distance_correction_km", -500, 500) or 0.0,
            )
        )
    return sources


def _mw_of(row: TableRow) -> float:
    """The moment sets the amplitudes, so another magnitude serves only where it is not given."""
    if row.has("mw"):
        return row.number("mw", -3, 10)
    listed = row.optional("magnitude", -3, 10)
    if row.has("moment_nm"):
        mw = magnitude_from_moment(row.number("moment_nm", 1, 1e24))
        if listed is not None and mw > listed + 3.5:
            raise row.error(f"moment_nm means Mw {mw:.1f}. If it is in dyne·cm, divide it by 1e7.")
        return mw
    if listed is None:
        raise row.error("the event needs a magnitude. Give it in the column mw.")
    return listed


def as_sources(events: Any) -> list[Source]:
    """From whatever `read_sources` takes, a `Source`, or a list of any of those."""
    if isinstance(events, list | tuple):
        return [source for each in events for source in as_sources(each)]
    return [events] if isinstance(events, Source) else read_sources(events)


def _from_events(events: Any, where: str) -> list[Source]:
    if not all(isinstance(event, Event) for event in events):
        raise InputError("The event has no mechanism. Give a Source, an ObsPy Event or a file.")
    sources = [_from_event(event, where) for event in events]
    if not (found := [source for source in sources if source]):
        raise InputError(
            f"{where} holds no moment tensor or nodal plane. Give a CMT, or a table with strike, "
            "dip and rake."
        )
    if lacking := [str(number) for number, source in enumerate(sources, 1) if not source]:
        text = f"events with no mechanism were left out: number {some(lacking)}."
        warn_of_table("rows_left_out", where, text)
    return found


def _from_event(event: Any, where: str) -> Source | None:
    mechanisms = [m for m in (event.preferred_focal_mechanism(), *event.focal_mechanisms) if m]
    tensors = [m.moment_tensor for m in mechanisms if m.moment_tensor and m.moment_tensor.tensor]
    plane = next((m.nodal_planes.nodal_plane_1 for m in mechanisms if m.nodal_planes), None)
    origin = from_obspy(event, where).origin
    centroid = next((o for o in event.origins if o.origin_type == "centroid"), None)
    if tensors:
        tensor, pulse = tensors[0].tensor, tensors[0].source_time_function
        elements = [tensor[f"m_{axes}"] for axes in ("rr", "tt", "pp", "rt", "rp", "tp")]
        derived = (o for o in event.origins if o.resource_id == tensors[0].derived_origin_id)
        place = next(derived, centroid)
        if place is not None and all(place[key] is not None for key in _PLACE):
            time, depth = place.time.datetime.replace(tzinfo=UTC), place.depth / 1e3
            origin = Origin(time, place.latitude, place.longitude, depth, name=origin.name)
        source = Source(
            origin, tuple(from_use(elements).tolist()), pulse.duration if pulse else None
        )
        if place is not None and place is centroid:
            return source
    elif plane and None not in (angles := (plane.strike, plane.dip, plane.rake)):
        source = Source.from_angles(origin, angles)
    else:
        return None
    later = origin.time + timedelta(seconds=source.half_duration_s)  # a hypocenter's is the onset
    return replace(source, origin=replace(origin, time=later))
