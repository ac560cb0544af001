"""The adaptive weight of body waves against surface waves: Tan (2006), eqs. 3.3 to 3.9.

The weight w = σ_surface / σ_Pnl multiplies Pnl amplitudes. It is right when each wave's misfit
per degree of freedom is the same (eq. 3.7). That is also where the likelihood, with both
variances unknown, is stationary; so of several such weights the likeliest is taken.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capkit.windows import Segment
from greens.support import Floats, Integers

TRIAL_WEIGHTS = np.geomspace(0.1, 10**1.5, 21)


class WeightCurve(NamedTuple):
    """For each trial weight, the weight that its best solution's residuals ask for."""

    trials: Floats
    implied: Floats
    chosen: int
    crossings: int


@dataclass(frozen=True, eq=False)
class Balance:
    """Which segments are body waves, and how many independent data they and the rest hold."""

    is_body: NDArray[np.bool_]
    freedom: tuple[float, float]  # body, surface
    waves: Integers  # a number for each segment's
    each_freedom: Floats

    @classmethod
    def of(cls, segments: Sequence[Segment]) -> "Balance":
        is_body = np.array([segment.kind.is_body for segment in segments])
        freedom = np.array([segment.degrees_of_freedom for segment in segments])
        waves = np.unique([segment.wave for segment in segments], return_inverse=True)[1]
        return cls(
            is_body, (float(freedom[is_body].sum()), float(freedom[~is_body].sum())), waves, freedom
        )

    @property
    def has_both(self) -> bool:
        return min(self.freedom) > 0

    @property
    def slots(self) -> Integers:
        return (~self.is_body).astype(np.int64)

    def weights(self, pnl_weight: float) -> Floats:
        """On each segment's squared residual."""
        return np.where(self.is_body, pnl_weight**2, 1.0)

    def between_waves(self, misfits: Floats) -> Floats:
        """Factors that give the waves of one side the same misfit per degree of freedom."""
        own = (np.bincount(self.waves, misfits) / np.bincount(self.waves, self.each_freedom))[
            self.waves
        ]
        return self.variances(misfits)[self.slots] / own

    def variances(self, misfits: Floats) -> Floats:
        """[..., (body, surface)]: misfit per degree of freedom, from misfits [..., segment]."""
        sums = np.stack([misfits @ self.is_body, misfits @ ~self.is_body], axis=-1)
        return sums / np.maximum(self.freedom, 1e-9)

    def implied_weight(self, misfits: Floats) -> Floats:
        variances = self.variances(misfits)
        return np.sqrt(variances[..., 1] / variances[..., 0])

    def next_weight(self, misfits: Floats) -> float:
        return float(np.clip(self.implied_weight(misfits), TRIAL_WEIGHTS[0], TRIAL_WEIGHTS[-1]))

    def curve(self, misfits: Floats, extra_chi_square: Floats) -> WeightCurve:
        """From the misfits [trial, segment] of each trial weight's best solution."""
        implied = self.implied_weight(misfits)
        deviance = np.log(self.variances(misfits)) @ self.freedom + extra_chi_square
        crossings = np.count_nonzero(np.diff(implied > TRIAL_WEIGHTS))
        return WeightCurve(TRIAL_WEIGHTS, implied, int(deviance.argmin()), int(crossings))
