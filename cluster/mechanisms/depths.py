"""An event's fits at depths about its catalog's, and the share of belief that each earns.

Catalogs often miss a small event's depth by kilometres. The take-off angles are then wrong, and so
is the mechanism, however many stations there are. The arrival times and the waveforms tell depths
apart, measured against those of the calibrating events.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from capkit.assess import EARTH_EVIDENCE
from capkit.core import Band, NoSolutionError
from capkit.search import evaluate
from capkit.source import best_double_couple, tensor_from_angles
from cluster.mechanisms.posterior import DATA_A_STATION, depth_error_km
from cluster.p_waves import PFit, PWaves, buried_km, depth_step_km
from greens.models import Model
from greens.solver import first_arrivals
from greens.support import Floats

_SPACING = 4 / 3  # of the trial depths, roughly, in a catalog's usual errors
_STEPS = np.array([-1, 1, -2, 2, -3, 3])
_NEGLIGIBLE_SHARE = 0.01


def trial_depths_km(waves: PWaves, model: Model, band: Band) -> list[float]:
    """The catalog's depth first. Those above the ground give way to one just under it.

    The others lie on grids that nest, so that a cluster's events share their Green's functions.
    """
    error, step = depth_error_km(waves), depth_step_km(band)
    spacing = step * 2 ** max(round(np.log2(_SPACING * error / step)), 0)
    top = model.solid_top_km + spacing / 4
    start = max(waves.depth_km, top)
    others = np.maximum(spacing * (round(start / spacing) + _STEPS), top).round(3).tolist()
    return [waves.depth_km, *(z for z in dict.fromkeys(others) if abs(z - start) > spacing / 3)]


def search_depths(
    waves: PWaves, depths: Sequence[float], model: Model, band: Band,
    fit_at: Callable[[PWaves, Floats, float], PFit],
) -> PFit | NoSolutionError:  # fmt: skip
    """`fit_at` takes the moved event, each trace's further delay in s, and vp at the source."""
    buried = [buried_km(depth, model, band) for depth in depths]
    p_s, speeds = first_arrivals(model, buried, waves.distances_km).p_time_s, model.at(buried)[:, 1]
    fits, failures = [], []
    for depth, later_s, vp in zip(depths, p_s - p_s[0], speeds, strict=True):
        try:
            fits.append(fit_at(waves.at_depth(depth), later_s, vp))
        except NoSolutionError as error:
            failures.append(error)
    if not fits:
        return failures[0]
    best = _most_probable(fits, waves)
    # Where depths are missing, it is the ground that ends the search upwards.
    edges = [max(depths), min(depths)] if len(depths) > len(_STEPS) else [max(depths)]
    return replace(best, at_bound=best.at_bound or best.waves.depth_km in edges)


def _most_probable(fits: Sequence[PFit], listed: PWaves) -> PFit:
    """The best of the fits at the trial depths, which carries the others that matter."""
    errors = np.array([fit.waves.depth_km - listed.depth_km for fit in fits])
    # Student's t with two degrees of freedom: a catalog's errors have long tails.
    log_prior = -1.5 * np.log1p((errors / depth_error_km(listed)) ** 2 / 2)
    half = 0.5 * DATA_A_STATION * min(fit.n_stations for fit in fits)
    log_mass = log_prior - EARTH_EVIDENCE * half * np.log([max(fit.misfit, 1e-5) for fit in fits])
    shares = np.exp(log_mass - np.logaddexp.reduce(log_mass))
    best, *others = np.argsort(-shares)
    kept = ((fits[i], float(shares[i])) for i in others if shares[i] > _NEGLIGIBLE_SHARE)
    return _averaged(replace(fits[best], other_depths=tuple(kept)))


def solved_again(fit: PFit, solve: Callable[[PFit], PFit]) -> PFit:
    """At each of its depths, which keep their shares."""
    others = tuple((solve(other), share) for other, share in fit.other_depths)
    return _averaged(replace(solve(fit), other_depths=others))


def _averaged(fit: PFit) -> PFit:
    """With the mean of its depths' mechanisms, by their shares: the truth lies between nodes."""
    if not fit.other_depths:
        return fit
    mean = sum(share * each.source for each, share in fit.at_each_depth())
    source = tensor_from_angles(*best_double_couple(mean))
    misfits = evaluate(fit.tables, source, np.ones(len(fit.waves))).segment_misfits
    return replace(fit, source=source, misfit=float(misfits.sum()))
