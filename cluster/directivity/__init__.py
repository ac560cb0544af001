"""Rupture directivity with empirical Green's functions (EGF): Tan (2006), section 2.8."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.directivity.analysis import Directivity, measure_directivity
else:
    __getattr__, __dir__ = offer(__name__)
