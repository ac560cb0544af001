"""From the best nodes of a grid to the best model between them, and the range around it."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from capkit.core import InputError, Remarks, rounded
from greens.support import Floats
from upper_mantle.ranking.grid import Grid
from upper_mantle.ranking.misfit import Misfit, Score

_STEP = 0.01  # of a parameter's range; well above the noise of cutting gradients into layers
_STARTS = 3


def best_of(
    grid: Grid, scores: list[Score], misfit: Misfit, misfit_margin: float, remarks: Remarks
) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    """The best parameters, and the range of each that varies among the acceptable models."""
    misfits = np.array([score.misfit for score in scores])
    best = grid.nodes[misfits.argmin()]
    names = [name for name in best if any(node[name] != best[name] for node in grid.nodes)]
    if not names:
        return best, {}
    nodes = np.array([[node[name] for name in names] for node in grid.nodes])
    size = len(misfit.residuals(grid.model_at(best)))

    def residuals(values: Floats) -> Floats:
        try:
            return misfit.residuals(grid.model_at(best | dict(zip(names, values, strict=True))))
        except InputError:  # no such model; worse than any that exists
            return np.full(size, 10 / math.sqrt(size))

    values, least, covariance = _descend(residuals, nodes, misfits)
    if least > misfits.min():
        values, least = nodes[misfits.argmin()], misfits.min()
    reach, acceptable = np.sqrt(misfit_margin * least * covariance.diagonal()), {}
    good = np.vstack(
        [values - reach, values + reach, nodes[misfits <= (1 + misfit_margin) * least]]
    )
    for name, own, tried in zip(names, good.T, nodes.T, strict=True):
        first, last = tried.min(), tried.max()
        acceptable[name] = tuple(rounded([max(own.min(), first), min(own.max(), last)], 4))
        if own.min() <= first and own.max() >= last:
            remarks.warn(
                "unconstrained",
                f"The records do not constrain {name}: all of {first:g} to {last:g} is acceptable.",
                name,
            )
        elif own.min() <= first or own.max() >= last:
            remarks.warn(
                "grid_too_narrow",
                f"Acceptable values of {name} reach the end of its grid. Widen the grid.",
                name,
            )
    remarks.note(
        "others_fixed",
        "The ranges hold with every other parameter as in PAC06, or as you fixed it.",
    )
    return best | {name: rounded(x, 5) for name, x in zip(names, values, strict=True)}, acceptable


def _descend(
    residuals: Callable[[Floats], Floats], nodes: Floats, misfits: Floats
) -> tuple[Floats, float, Floats]:
    """The best parameters within the bounds of nodes [model, parameter], their misfit, and the
    covariance C of the misfit's bowl: a step d from the best adds d·C⁻¹·d.
    """
    low, span = nodes.min(axis=0), np.ptp(nodes, axis=0)
    runs = [
        least_squares(  # on 1 to 2, since SciPy's steps are relative
            lambda x: residuals(low + span * (x - 1)),
            (1 + (start - low) / span).clip(1.01, 1.99),
            bounds=(1, 2),
            diff_step=_STEP,
            ftol=1e-3,
            xtol=1e-3,
            max_nfev=12,
        )
        for start in nodes[np.argsort(misfits)[:_STARTS]]
    ]
    best = min(runs, key=lambda run: run.cost)
    curvature = best.jac.T @ best.jac + 1e-9 * np.eye(len(low))
    return low + span * (best.x - 1), 2 * best.cost, np.linalg.inv(curvature) * np.outer(span, span)
