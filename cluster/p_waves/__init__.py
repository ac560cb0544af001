"""One event's short-period P waves: cut, set beside synthetics, and fitted."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.p_waves.search import PFit, axis_errors, fit_p_waves
    from cluster.p_waves.waves import (
        HALF_LAGS,
        MEAN_SQUARE_WEIGHTS,
        REACH,
        SAMPLES_A_PERIOD,
        PWaves,
        read_p_waves,
    )
else:
    __getattr__, __dir__ = offer(__name__)
