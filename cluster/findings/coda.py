"""What the codas of two events showed. See docs/coda.md."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from capkit.core import Band, Dropped, Interval, Numbers, Part, Remark, Stored


class ChannelCoda(Part):
    """Times count from the origin, or from the records' start if there is none."""

    station: str
    channel: str
    start_s: float
    end_s: float
    n_windows: int
    frequency_hz: float  # rms
    correlation: float
    separation_m: float
    dvv_percent: float
    window_times_s: Numbers
    window_peaks: Numbers


class BandFit(Part):
    """One band of the joint fit."""

    frequency_hz: float
    #: With the likely effects of a changed medium and of unequal spectra taken out.
    correlation: float
    error: float
    predicted: float  # by the best fit
    band: Band | None = None
    n_stations: int | None = None
    #: As measured: in the whole coda, in its first third, and in the rest.
    measured: float | None = None
    early: float | None = None
    late: float | None = None
    dvv_percent: float | None = None
    dvv_error_percent: float | None = None
    agrees: bool = True


class PairFindings(Stored):
    STEM: ClassVar[str]  # of its files

    first: str
    second: str
    correlation: float
    n_stations: int
    frequency_hz: float
    wavelength_m: float
    band: Band
    stations: list[ChannelCoda]
    warnings: list[Remark]
    notes: list[Remark]
    dropped: list[Dropped]
    settings: dict[str, Any]
    #: The best channel's two codas, evenly sampled from its start_s to its end_s.
    example: list[list[float]] = Field(repr=False)


class SeparationFindings(PairFindings):
    FORMAT = "capkit-coda-separation"
    STEM = "separation"

    separation_m: float | None
    separation_90_m: Interval | None
    lower_bound_m: float
    is_lower_bound: bool
    #: Something besides distance decorrelates the coda, so the events may lie closer.
    is_upper_bound: bool = False
    medium_changed: bool = False
    bands: list[BandFit] = Field(default_factory=list)
    #: By eq. 6 and each window's own peak, with the coefficients derived here and as printed.
    taylor_m: float
    published_m: float
    #: The half-axes of the surface on which the second event lies, with each one's trend and
    #: plunge. Directions mean something only if the source's orientation was given.
    ellipsoid: list[tuple[float, float, float]] | None
    dvv_percent: float  # as it was taken out, in the band where it is clearest
    grid_m: Numbers
    density: Numbers  # of the posterior, as a share of its peak

    def __str__(self) -> str:
        if self.separation_90_m:
            low, high = self.separation_90_m
            lines = [f"Separation {self.separation_m:g} m (90%: {low:g} to {high:g})"]
            lines[0] += "; an upper bound" * self.is_upper_bound
        else:
            lines = [f"Separation over {self.lower_bound_m:g} m; only a lower bound"]
        if self.ellipsoid:
            lines.append(f"Half-axes {', '.join(f'{axis[0]:g}' for axis in self.ellipsoid)} m")
        lines.append(
            f"Taylor estimate {self.taylor_m:g} m; with the published coefficient "
            f"{self.published_m:g} m"
            + " (both count every cause as distance)"
            * self.is_upper_bound
        )
        return "\n".join(lines)


class MechanismChangeFindings(PairFindings):
    FORMAT = "capkit-coda-mechanism"
    STEM = "mechanism"

    #: If the events share one place: ⟨r⟩ = R - 1, the exact angle, and that of eq. 34.
    mean_r: float
    angle_deg: float
    angle_90_deg: Interval
    taylor_angle_deg: float
    is_lower_bound: bool
    #: If they need not. None where the codas are too unlike, or too few bands stand clear.
    joint_angle_deg: float | None
    joint_angle_90_deg: Interval | None
    joint_separation_m: float | None
    joint_separation_90_m: Interval | None
    bands: list[BandFit]
    medium_changed: bool = False

    def __str__(self) -> str:
        low, high = self.angle_90_deg
        text = (
            f"If at one place: <r> {self.mean_r:.3f}, tensors {'over ' * self.is_lower_bound}"
            f"{self.angle_deg:.0f}° apart (90%: {low:.0f}° to {high:.0f}°)"
        )
        if self.joint_angle_90_deg and self.joint_separation_90_m:
            (low, high), (near, far) = self.joint_angle_90_deg, self.joint_separation_90_m
            text += (
                f"\nJointly: {self.joint_angle_deg:.0f}° (90%: {low:.0f}° to {high:.0f}°) and "
                f"{self.joint_separation_m:g} m (90%: {near:g} to {far:g})"
            )
        return text


class Stretch(Part):
    """One channel. `bound_percent` is Kanu's eq. 14; `error_percent` a standard error."""

    station: str
    channel: str
    dvv_percent: float
    error_percent: float
    bound_percent: float
    correlation: float
    middle_s: float
    at_limit: bool
    trials_percent: Numbers
    correlations: Numbers


class VelocityChangeFindings(PairFindings):
    FORMAT = "capkit-coda-velocity"
    STEM = "dvv"

    dvv_percent: float
    error_percent: float
    bound_percent: float
    #: Whether eq. 16 holds, and the least change for which it would.
    admissible: bool
    resolvable_percent: float
    separation_wavelengths: float
    reliable: bool
    method: Literal["correlation", "l2"]
    stretches: list[Stretch]

    def __str__(self) -> str:
        return (
            f"dv/v {self.dvv_percent:+.3f}% ± {self.error_percent:.3f} (Kanu's bound "
            f"{self.bound_percent:.3f}); {'reliable' if self.reliable else 'not a reliable change'}"
        )
