"""Ruptures of every kind on both planes, fitted to one set of times and compared."""

from typing import NamedTuple

import numpy as np

from capkit.source import Mechanism
from cluster.directivity.rupture import BranchTimes, Family, RuptureFit, fit_rupture
from cluster.directivity.source_time import two_branch_times
from cluster.directivity.timing import Timing

# Differences of BIC that Kass and Raftery (1995) call very strong, strong, and positive.
VERY_STRONG_BIC, STRONG_BIC, POSITIVE_BIC = 10.0, 6.0, 2.0


class Contest(NamedTuple):
    still: RuptureFit
    moving: list[RuptureFit]
    branches: BranchTimes | None

    @classmethod
    def of(
        cls,
        timing: Timing,
        mechanism: Mechanism | None,
        vs: float,
        branches: BranchTimes | None = None,
    ) -> "Contest":
        """`timing` holds only windows that fit well. `branches` are costly, and may be reused."""
        slowness = np.array([window.slowness for window in timing.windows])
        planes = [mechanism, mechanism.auxiliary()] if mechanism else [None]
        families = [Family("none", None, slowness, vs)]
        families += [Family("unilateral", plane, slowness, vs) for plane in planes]
        if not timing.fits.shapes.subevents:
            branches = branches or two_branch_times(
                timing.windows, timing.fits, timing.form, timing.scales.dt
            )
            families += [Family("bilateral", plane, slowness, vs, branches) for plane in planes]
        still, *moving = (fit_rupture(f, *timing.times, timing.n_stations) for f in families)
        return cls(still, moving, branches)

    @property
    def best(self) -> RuptureFit:
        """One direction is the simpler story, so two need strong evidence."""
        return min(self.moving, key=lambda f: f.bic + STRONG_BIC * (f.family.kind == "bilateral"))

    @property
    def evidence(self) -> float:
        """ΔBIC of the best rupture over no directivity."""
        return self.still.bic - self.best.bic
