"""How far the errors of the path delays can move an epicenter.

The search weighs every time as if its error were its own. But a wrong model delays all paths
together, and a wrong patch of crust delays its neighbours. So these errors are carried through
the search's own weights, with their correlations.
"""

from collections.abc import Sequence

import numpy as np

from capkit.forward import Earth
from capkit.location.reference import lateness_between
from capkit.location.ties import DELAY_S_A_KM, P_ERROR, SURFACE_ERROR, TOLERANCE_S, Tie
from capkit.search import Evidence, path_correlation
from greens.support import Floats

_P_SLOWNESS = 0.14  # s/km, between Pg's and Pn's
# A path's own error, against the spread of the ensemble's Earths. It was set on real events; see
# docs/validation.md.
_LATERAL = 0.4
_LEAST_ERROR_S = 0.2  # of any delay: it was measured with another mechanism, depth and band
_FEWEST_EARTHS = 3


def path_covariance(
    evidence: Evidence, ties: Sequence[Tie], earths: Sequence[Earth], depth_km: float,
    radius_km: float,
) -> Floats:  # fmt: skip
    """What to add to the spread of χ², in km² north and east. `earths` are the ensemble's."""
    segments, by_name = evidence.segments, {tie.station.name: tie for tie in ties}
    own = [by_name[segment.station.name] for segment in segments]
    count, surface = len(own), np.array([not segment.kind.is_body for segment in segments])
    aligned = np.array([tie.aligned_on_pick for tie in own])
    # There are two times for each segment: first its station's P, and then its own wave's.
    azimuths = np.radians([segment.station.azimuth_deg for segment in segments] * 2)
    slowness = _P_SLOWNESS + DELAY_S_A_KM * np.append(np.zeros(count), surface)
    slopes = np.column_stack(
        [-slowness * np.cos(azimuths), -slowness * np.sin(azimuths), np.ones(2 * count)]
    )
    observed = np.eye(2 * count)  # a wave that is aligned on a pick is timed from it
    observed[count:, :count] = -np.diag(1.0 * aligned)
    names = [tie.station.name for tie in own]
    picks = [(t.pick_s is not None) / t.pick_sigma_s**2 / names.count(t.station.name) for t in own]
    waves = [
        2 / max(tie.tolerances_s[segment.kind.name], _LEAST_ERROR_S) ** 2
        for tie, segment in zip(own, segments, strict=True)
    ]
    slopes = observed @ slopes
    weighed = slopes.T * np.array(picks + waves)
    prior = np.diag([radius_km**-2, radius_km**-2, 1e-4])
    moves = np.linalg.solve(weighed @ slopes + prior, weighed @ observed)[:2]

    shared = _model_errors(evidence, earths, depth_km) * ([not tie.calibrated for tie in own] * 2)
    left = [tie.p_error_s * tie.calibrated for tie in own] + [
        (tie.wave_error_s if slow else tie.p_error_s) * tie.calibrated
        for tie, slow in zip(own, surface, strict=True)
    ]
    sizes = np.sqrt(_LATERAL**2 * (shared**2).mean(axis=0) + np.square(left) + _LEAST_ERROR_S**2)
    is_slow = np.append(np.zeros(count, dtype=bool), surface)
    # P and the surface waves cross different depths, so they share only a part of their errors.
    alike = np.tile(path_correlation(segments), (2, 2)) * np.where(
        is_slow[:, None] == is_slow, 1, 0.5
    )
    errors = shared.T @ shared / len(shared) + alike * np.outer(sizes, sizes)
    # The search has allowed for a part of these errors, as if each time's were its own.
    errors[:count, :count] -= np.equal.outer(names, names) * [tie.p_error_s**2 for tie in own]
    widened = [1 / weight - 0.5 * TOLERANCE_S**2 for weight in waves]
    errors[count:, count:] -= np.diag(np.maximum(widened, 0))
    values, axes = np.linalg.eigh(moves @ errors @ moves.T)
    return (axes * values.clip(0)) @ axes.T


def _model_errors(evidence: Evidence, earths: Sequence[Earth], depth_km: float) -> Floats:
    """[Earth, time]: how much later than in the search's own. With no ensemble, usual errors."""
    segments = evidence.segments
    if len(earths) < _FEWEST_EARTHS:
        distances = np.array([segment.station.distance_km for segment in segments] * 2)
        slow = np.array([False] * len(segments) + [not s.kind.is_body for s in segments])
        return np.sqrt(2) * distances * np.array([P_ERROR * ~slow, SURFACE_ERROR * slow])
    rows, bands = [], evidence.synthesizer.bands
    for earth in earths:
        late = {
            s.name: lateness_between(earth, evidence.earth, s.name, depth_km, s.distance_km, bands)
            for s in evidence.stations
        }
        rows.append(
            [late[s.station.name]["p"] for s in segments]
            + [late[s.station.name][s.kind.name] for s in segments]
        )
    return np.array(rows)
