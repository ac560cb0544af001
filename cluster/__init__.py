"""Nearby events: large ones calibrate paths for the small, which serve as Green's functions."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster import coda
    from cluster.calibration import calibrate
    from cluster.directivity.analysis import measure_directivity
    from cluster.directivity.result import Directivity
    from cluster.duration import Durations, measure_durations
    from cluster.factors import Factors
    from cluster.mechanisms import Mechanisms, invert
    from cluster.scaling import Scaling, fit_scaling
    from cluster.stress import Stress, invert_stress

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

__getattr__, __dir__ = offer(__name__)
