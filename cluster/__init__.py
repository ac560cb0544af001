"""Nearby events: large ones calibrate paths for the small, which serve as Green's functions."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster import coda
    from cluster.amplitudes import Factors, calibrate
    from cluster.directivity import Directivity, measure_directivity
    from cluster.mechanisms import Mechanisms, invert
    from cluster.statistics import (
        Durations,
        Scaling,
        Stress,
        fit_scaling,
        invert_stress,
        measure_durations,
    )
else:
    __getattr__, __dir__ = offer(__name__)

__all__ = [
    "Directivity",
    "Durations",
    "Factors",
    "Mechanisms",
    "Scaling",
    "Stress",
    "calibrate",
    "coda",
    "fit_scaling",
    "invert",
    "invert_stress",
    "measure_directivity",
    "measure_durations",
]
