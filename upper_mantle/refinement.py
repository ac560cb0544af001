"""From the best nodes of a grid to the best model between them, and the range around it."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import least_squares

from greens.arrays import Floats

_STEP = 0.01  # of a parameter's range; well above the noise of cutting gradients into layers
_STARTS = 3


def refine(
    residuals: Callable[[Floats], Floats], nodes: Floats, misfits: Floats
) -> tuple[Floats, Floats]:
    """The best parameters within the bounds of nodes [model, parameter], and the covariance C of
    the misfit's bowl: a step d from the best adds d·C⁻¹·d.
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
    return low + span * (best.x - 1), np.linalg.inv(curvature) * np.outer(span, span)


def acceptable_ranges(
    best: Floats, covariance: Floats, allowance: float, nodes: Sequence[Floats]
) -> Floats:
    """[parameter, (low, high)] of these nodes, and of the bowl `allowance` above its floor."""
    reach = np.sqrt(allowance * covariance.diagonal())
    points = np.array([best - reach, best + reach, *nodes])
    return np.column_stack([points.min(axis=0), points.max(axis=0)])
