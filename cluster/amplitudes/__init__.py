"""Amplitude amplification factors (AAF): large events calibrate the path to each station."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.amplitudes.calibration import Factors, calibrate, caveats
else:
    __getattr__, __dir__ = offer(__name__)
