"""One event's short-period P waves: cut, set beside synthetics, and fitted."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.p_waves.bands import REGIONAL_HZ, choose_band, farthest_km, lowest_band, sample_of
    from cluster.p_waves.search import PFit, axis_errors, fit_p_waves
    from cluster.p_waves.synthetics import synthesis, with_synthetics
    from cluster.p_waves.waves import (
        HALF_LAGS,
        LEAD,
        MEAN_SQUARE_WEIGHTS,
        SAMPLES_A_PERIOD,
        Passband,
        PWaves,
        buried_km,
        depth_step_km,
        read_p_waves,
    )
else:
    __getattr__, __dir__ = offer(__name__)
