"""The centroid's time and place, from how early or late the waves come.

A source that lies to one side makes the waves early there and late on the other side, and a wrong
time moves them all. Errors of the model do much the same, so they enter with their correlations.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from capkit.core import Station
from capkit.search import Evidence, WaveformFit, azimuth_correlation
from capkit.windows import Timing
from greens.support import Floats

ONSET = "onset"
# All errors are standard deviations.
#: Of a catalog, with their odds. It is usually right, as far as a network of this size can tell;
#: an automatic bulletin may be far off. The second is in km, where the first is a share of a path.
_PLACE_SHARE, _FAR_KM, _TIME_S, _FAR_S, _FAR_ODDS = 0.02, 25.0, 1.0, 8.0, 0.15
#: Between a rupture's start and its centroid, for each second that it lasts: in km, and in s.
_RUPTURE_KM_S, _RUPTURE_SHARE = 1.2, 0.3
#: Of a model's travel times, as shares of them: once for all paths, and once more for each.
_BODY_ERROR, _SURFACE_ERROR = 0.02, 0.03
_OWN_S = 0.6  # of any one time
_ONSETS_S = 1.0  # of all onsets together: they are picked late, and hang on the catalog's depth
_TAIL_FREEDOM = 3.0  # of Student's t, since a pick may be noise and a shift may skip a cycle


class Delay(NamedTuple):
    """How much later a wave came than the model has it, counted from the catalog's time."""

    station: Station
    kind: str  # of window, or ONSET
    seconds: float
    error_s: float
    slowness_s_km: float  # along the path from the hypocenter
    is_body: bool


class Position(NamedTuple):
    """North and east of the catalog's epicenter in km, and the delay of the source in s."""

    offset: Floats
    covariance: Floats


def window_delays(evidence: Evidence, fit: WaveformFit, depth_km: float) -> list[Delay]:
    """Of the regional windows. One that correlates poorly says little of its time."""
    slopes = dict(
        zip(evidence.stations, p_slownesses(evidence, evidence.stations, depth_km), strict=True)
    )
    found = []
    for s, shape, shift in zip(evidence.segments, fit.shapes, fit.shifts_s, strict=True):
        if not s.kind.is_teleseismic:
            alike = np.vdot(s.data, shape) ** 2 / (
                np.vdot(s.data, s.data) * np.vdot(shape, shape) + 1e-300
            )
            error = s.period_s / (2 * np.pi) * np.sqrt(1 / max(alike, 1e-3) - 1)
            slowness = (
                s.kind.slowness_s_km(evidence.earth.to(s.station), s.band) or slopes[s.station]
            )
            found.append(
                Delay(s.station, s.kind.name, shift - s.delay_s, error, slowness, s.kind.is_body)
            )
    return found


def p_slownesses(evidence: Evidence, stations: Sequence[Station], depth_km: float) -> Floats:
    """Each path's mean, which changes little over the distances that a centroid moves."""
    times = evidence.earth.arrivals(stations, depth_km).p_time_s[0]
    paths = np.hypot(
        [station.distance_km for station in stations], depth_km - evidence.earth.floor_km
    )
    return times / np.maximum(paths, 1e-3)


def position(
    delays: Sequence[Delay],
    at_km: Floats,
    timings: Sequence[Timing],
    duration_s: float,
    moves: bool = True,
) -> Position:
    """The posterior mean and covariance. The delays were measured from `at_km`, north and east."""
    usual_km = float(np.median([timing.path_km for timing in timings]))
    rupture = duration_s * np.array([_RUPTURE_KM_S, _RUPTURE_KM_S, _RUPTURE_SHARE])
    places = [(min(_PLACE_SHARE * usual_km, _FAR_KM), 1.0), (_FAR_KM, _FAR_ODDS)]
    priors = [
        (np.hypot([km, km, s], rupture) * [moves or 1e-6, moves or 1e-6, 1], np.log(odds * more))
        for (km, odds), (s, more) in product(places, [(_TIME_S, 1.0), (_FAR_S, _FAR_ODDS)])
    ]
    seconds, slowness = (
        np.array([getattr(d, n) for d in delays]) for n in ("seconds", "slowness_s_km")
    )
    own = np.hypot([delay.error_s for delay in delays], _OWN_S) ** 2
    azimuths = np.radians([delay.station.azimuth_deg for delay in delays])
    toward = np.array([np.cos(azimuths), np.sin(azimuths)]).T.reshape(-1, 2)
    stations = at_km + toward * np.reshape([d.station.distance_km for d in delays], (-1, 1))
    shared, depth_km = _shared_errors(delays, toward, rupture), timings[0].depth_km

    def paths(place: Floats) -> Floats:
        return np.sqrt(((stations - place) ** 2).sum(axis=1) + depth_km**2 + 1e-6)

    def solved(widths: Floats) -> tuple[Floats, Floats, float]:
        """Gauss-Newton steps, in which outliers lose weight. Last comes the log of the evidence."""
        offset, inflation = np.append(at_km, 0.0), np.ones(len(delays))
        for _ in range(8):
            slopes = np.column_stack(
                [
                    (offset[:2] - stations) * (slowness / paths(offset[:2]))[:, None],
                    np.ones(len(delays)),
                ]
            )
            linear = (
                seconds - slowness * (paths(offset[:2]) - paths(at_km)) + slopes[:, :2] @ offset[:2]
            )
            gain = slopes * widths**2
            total = gain @ slopes.T + shared + np.diag(own * inflation)
            pull = np.linalg.solve(total, linear)
            offset, used = pull @ gain, inflation
            inflation = (_TAIL_FREEDOM + (pull * inflation) ** 2 * own) / (_TAIL_FREEDOM + 1)
            inflation = inflation.clip(1)
        price = _TAIL_FREEDOM * (np.log(used) + 1 / used - 1).sum()
        evidence = -0.5 * (linear @ pull + np.linalg.slogdet(total)[1] + price)
        return offset, np.diag(widths**2) - gain.T @ np.linalg.solve(total, gain), float(evidence)

    offsets, spreads, evidences = map(np.array, zip(*(solved(w) for w, _ in priors), strict=True))
    shares = special.softmax(evidences + [log_odds for _, log_odds in priors])
    apart = offsets - shares @ offsets
    return Position(shares @ offsets, np.tensordot(shares, spreads, 1) + (shares * apart.T) @ apart)


def _shared_errors(delays: Sequence[Delay], toward: Floats, rupture: Floats) -> Floats:
    """[delay, delay] in s². Two kinds of wave share half of their errors."""
    kinds, slowness = (
        np.array([d.kind for d in delays]),
        np.array([d.slowness_s_km for d in delays]),
    )
    distances = np.array([max(delay.station.distance_km, 1.0) for delay in delays])
    sizes = distances * slowness * [_BODY_ERROR if d.is_body else _SURFACE_ERROR for d in delays]
    alike = azimuth_correlation(np.array([delay.station.azimuth_deg for delay in delays]))
    alike *= np.exp(-0.5 * np.abs(np.log(distances[:, None] / distances)))
    model = np.outer(sizes, sizes) * (1 + alike) * np.where(kinds[:, None] == kinds, 1.0, 0.5)
    # Onsets come from where and when the rupture started.
    slopes = (
        np.column_stack([toward * slowness[:, None], np.ones(len(delays))])
        * (kinds == ONSET)[:, None]
    )
    return model + (slopes * (rupture**2 + [0, 0, _ONSETS_S**2])) @ slopes.T
