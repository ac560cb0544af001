"""How far each window may slide in time."""

from capkit.core import Band, Settings, Station
from capkit.windows.kinds import WindowKind
from capkit.windows.timing import Timing

_CENTROID_SHARE = 0.4  # of a source's duration, by which its centroid may be early or late
_ORIGIN_S = 1.5  # for the error of a catalog's origin, where the centroid is not sought


def shift_limits(
    kind: WindowKind,
    station: Station,
    timing: Timing,
    band: Band,
    settings: Settings,
    duration_s: float,
) -> tuple[float, float]:
    """The middle and the half-width of the shifts, in seconds.

    They cover the times that the path's models predict, with the kind's slack on either side.
    The half-width stays under the band's shortest period, lest a cycle be skipped.
    """
    known = station.delays_s.get(kind.name)
    if given := kind.given_shifts_s(settings):
        return (known or 0.0) + 0.5 * (given[0] + given[1]), 0.5 * (given[1] - given[0])
    reach, delay = kind.slack_s(station.distance_km) + _CENTROID_SHARE * duration_s, 0.0
    if not settings.centroid and not kind.is_teleseismic:
        reach += _ORIGIN_S
    if known is None and kind.name not in station.shift_limits_s:
        own, *others = (kind.slowness_s_km(model, band) for model in timing.models)
        delays = [0.0, *(station.distance_km * (other - own) for other in others)]
        delay, reach = 0.5 * (max(delays) + min(delays)), reach + 0.5 * (max(delays) - min(delays))
    return known or delay, min(reach, 1 / band[1])
