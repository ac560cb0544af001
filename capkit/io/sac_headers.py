"""What SAC headers say about the event, the station and the units."""

from collections import Counter
from contextlib import suppress
from datetime import UTC
from typing import Any

from obspy import UTCDateTime
from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

from capkit.core import InputError, Origin, Remarks, Units, parse_units, path_between

_DERIVATIVES = {6: 0, 7: 1, 8: 2}  # idep: idisp, ivel, iacc
_ZERO_IS_ORIGIN = 11  # iztype: io


def header(trace: Any, name: str) -> Any:
    """A header's value, or None if it is unset or the trace is not from SAC."""
    value = trace.stats.get("sac", {}).get(name)
    if isinstance(value, str):
        return value.strip() or None
    return None if value is None or value != value else float(f"{value:.8g}")


def reference_time(trace: Any) -> Any:
    """Not the start less `b`, which ObsPy leaves as it was when it trims a trace."""
    with suppress(SacHeaderTimeError):
        return get_sac_reftime(trace.stats.sac)
    start = trace.stats.starttime  # with no date in the header, ObsPy counts from 1970
    return UTCDateTime(0) if abs(start.timestamp) < 1e6 else start - (header(trace, "b") or 0.0)


def marker(trace: Any, name: str, origin_time: Any) -> float | None:
    """A time marker, in seconds after the origin."""
    value = header(trace, name)
    return None if value is None else float(reference_time(trace) + value - origin_time)


def stated_units(trace: Any) -> Units | None:
    """Units written out in `kuser0`, as capkit does. `idep` is often wrong about the scale."""
    with suppress(InputError):
        return parse_units(header(trace, "kuser0") or "")
    return None


def stated_derivative(trace: Any) -> int | None:
    return _DERIVATIVES.get(header(trace, "idep"))


def has_epicenter(trace: Any) -> bool:
    """Some writers fill the headers that they do not know with zeros."""
    place = header(trace, "evla"), header(trace, "evlo")
    has_station = any(header(trace, name) for name in ("stla", "stlo", "dist"))
    return None not in place and (any(place) or has_station)


def origin_from_headers(traces: list[Any], where: str, remarks: Remarks) -> Origin:
    sac = [trace for trace in traces if "sac" in trace.stats]
    if not sac:
        raise InputError(f"{where} says nothing about the event. Give its QuakeML with --event.")

    def commonest(name: str) -> Any:
        values = [value for trace in sac if (value := header(trace, name)) is not None]
        return Counter(values).most_common(1)[0][0] if values else None

    places = Counter((header(t, "evla"), header(t, "evlo")) for t in sac if has_epicenter(t))
    latitude, longitude = places.most_common(1)[0][0] if places else (None, None)
    if latitude is None or longitude is None:
        if commonest("dist") is None or commonest("az") is None:
            raise InputError(
                f"The SAC files of {where} set neither evla and evlo nor dist and az. "
                "Give the event with --event."
            )
        latitude = longitude = None
    elif abs(latitude) > 90:
        raise InputError(
            f"{where}: evla is {latitude:g}. Check that evla and evlo are not swapped."
        )
    else:
        for trace in filter(has_epicenter, sac):
            own = header(trace, "evla"), header(trace, "evlo")
            if (
                own != (latitude, longitude)
                and path_between((latitude, longitude), own).distance_km > 5
            ):
                raise InputError(
                    f"{trace.stats.get('path', trace.id)} names another epicenter than the other "
                    "files. Keep one event a folder, or give the right one with --event."
                )
    depth = commonest("evdp")
    if depth is not None and abs(depth) > 800:
        depth /= 1e3
        remarks.note("depth_in_metres", f"evdp was taken to be in metres: {depth:g} km.")
    time = _origin_time(sac, where, remarks).datetime.replace(tzinfo=UTC)
    return Origin(time, latitude, longitude, depth, commonest("mag"), commonest("kevnm") or "")


def _origin_time(sac: list[Any], where: str, remarks: Remarks) -> Any:
    marked = [trace for trace in sac if header(trace, "o") is not None]
    times = sorted(reference_time(trace) + (header(trace, "o") or 0) for trace in marked or sac)
    middle = times[len(times) // 2]
    astray = sum(abs(time - middle) > 0.5 for time in times)
    if 2 * astray >= len(times) or (astray and not marked):
        raise InputError(
            f"The SAC files of {where} disagree on the origin time"
            f"{'' if marked else ': o is unset, and their reference times differ'}. "
            "Set o, or give the event with --event."
        )
    if astray:
        remarks.warn(
            "origin_times_differ",
            f"{astray} SAC files name another origin time than the rest ({middle}); "
            "their absolute times were used.",
        )
    if not marked and header(sac[0], "iztype") != _ZERO_IS_ORIGIN:
        remarks.warn(
            "origin_time_assumed",
            f"No SAC file sets o, so their reference time, {middle}, was taken as the origin "
            "time. If it is not, give the event with --event.",
        )
    return middle
