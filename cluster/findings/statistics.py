"""What the statistics of many events found: moment scaling and stress."""

from pydantic import Field

from capkit.core import Interval, Numbers, Part, Remark, Stored

#: Eq. 2.9 in SI units: MPa for N·m/s³.
STRESS_DROP_FACTOR = 1.84e-16


class Line(Part):
    """log10 M0 (N·m) = slope × ML + intercept, with standard errors. Add 7 for dyne·cm."""

    slope: float
    slope_error: float
    intercept: float
    intercept_error: float
    scatter: float
    n_events: int
    magnitudes: tuple[float, float]


class ScalingFindings(Line, Stored):
    FORMAT = "capkit-scaling"

    split: float
    below: Line | None
    above: Line | None
    #: Whether the two slopes differ at the 5% level.
    bends: bool | None
    warnings: list[Remark]
    local_magnitudes: Numbers
    log_moments: Numbers


class StressFindings(Stored):
    FORMAT = "capkit-stress"

    sigma1_trend_deg: float
    sigma1_plunge_deg: float
    sigma2_trend_deg: float
    sigma2_plunge_deg: float
    sigma3_trend_deg: float
    sigma3_plunge_deg: float
    shape_ratio: float
    shape_ratio_90: Interval
    axes_90_deg: tuple[float, float, float]
    friction: float
    #: Mean angle between each slip and the shear traction on its plane.
    misfit_deg: float
    n_events: int
    warnings: list[Remark]
    #: For each event used, whether the auxiliary plane was taken as the fault.
    auxiliary_chosen: list[bool] = Field(repr=False)
    #: Each draw's trend and plunge of the three axes, then its shape ratio.
    samples: list[list[float]] = Field(repr=False)
