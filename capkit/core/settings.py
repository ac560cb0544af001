"""The settings of an inversion. None means that capkit chooses, and says what it chose."""

from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from capkit.core.errors import unknown_name
from capkit.core.values import parse_names, parse_numbers
from greens.support import InputError

#: Arguments may also come as flags write them, such as "5:30:5" or "CCM,WCI".
Listed = Iterable[float] | float | str | None
Names = Iterable[str] | str

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Angle = Annotated[float, Field(ge=-360, le=360)]
Depth = Annotated[float, Field(ge=0, le=800)]


def _numbers_from_text(value: Any) -> Any:
    return parse_numbers(value) if isinstance(value, str) else value


def _names_from_text(value: Any) -> Any:
    return parse_names(value, r"[\s,;]+") if isinstance(value, str) else value


def _ordered(band: tuple[float, float]) -> tuple[float, float]:
    if band[1] < 1.2 * band[0]:
        raise ValueError("give LO,HI in Hz, with HI at least 1.2 times LO")
    return band


def _within_reach(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] < 0.004 or band[1] > 10:
        raise ValueError("corners lie between 0.004 and 10 Hz; give frequencies, not periods")
    return band


def _both_ways(value: Any) -> Any:
    values = parse_numbers(value) if isinstance(value, str | Real) else list(value)
    return (-values[0], values[0]) if len(values) == 1 else values


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] > limits[1]:
        raise ValueError("give the largest shift, or EARLIEST,LATEST in seconds")
    return limits


_Seconds = Annotated[float, Field(ge=-120, le=120)]
_FROM_TEXT = BeforeValidator(_numbers_from_text)
AnyBand = Annotated[tuple[Positive, Positive], _FROM_TEXT, AfterValidator(_ordered)]
#: A band that synthetics can be computed for.
BandSetting = Annotated[AnyBand, AfterValidator(_within_reach)]
NameList = Annotated[tuple[str, ...], BeforeValidator(_names_from_text)]
Plane = Annotated[tuple[Angle, Annotated[float, Field(ge=0, le=90)], Angle], _FROM_TEXT]
#: The largest shift either way, or the earliest and the latest.
Shift = Annotated[tuple[_Seconds, _Seconds], BeforeValidator(_both_ways), AfterValidator(_rising)]
Power = Annotated[float, Field(ge=0, le=3)]


class CheckedSettings(BaseModel):
    """Settings whose faults come as one plain message."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> Self:
        """From the `locals()` of a public function, which names each setting as an argument."""
        return cls.checked(**{k: v for k, v in arguments.items() if k in cls.model_fields})

    @classmethod
    def checked(cls, **values: Any) -> Self:
        try:
            return cls(**values)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            if fault["type"] == "extra_forbidden":
                raise InputError(unknown_name("setting", name, cls.model_fields)) from None
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            raise InputError(f"{name} = {fault['input']!r} is not valid: {cause}.") from None


class Settings(CheckedSettings):
    """See docs/settings.md."""

    source: Literal["dc", "deviatoric", "full", "force"] = "dc"
    waves: Literal["regional", "teleseismic", "both"] | None = None
    depths_km: Annotated[tuple[Depth, ...], Field(min_length=1, max_length=200)] | None = None
    mechanism: Plane | None = None
    angle_ranges: tuple[Angle, Angle, Angle, Angle, Angle, Angle] | None = None
    pnl_band: BandSetting | None = None
    surface_band: BandSetting | None = None
    steep_low_cut: bool | None = None
    motion: Literal["displacement", "velocity"] = "displacement"
    pnl_weight: Annotated[float, Field(ge=0, le=1000)] | None = None
    pnl_shift_s: Annotated[float, Field(ge=0, le=60)] | None = None
    surface_shift_s: Annotated[float, Field(ge=0, le=120)] | None = None
    pnl_shifts_s: Shift | None = None
    rayleigh_shifts_s: Shift | None = None
    love_shifts_s: Shift | None = None
    pnl_length_s: Annotated[float, Field(gt=0, le=1000)] | None = None
    surface_length_s: Annotated[float, Field(gt=0, le=2000)] | None = None
    distance_powers: Annotated[tuple[Power, Power], _FROM_TEXT] = (1.0, 0.5)
    source_duration_s: Annotated[float, Field(ge=0, le=500)] | None = None
    source_function: str = "triangle"  # or trapezoid, gaussian, or a file
    tele_p_band: BandSetting | None = None
    tele_s_band: BandSetting | None = None
    grid_step_deg: Annotated[float, Field(ge=0.5, le=30)] | None = None
    norm: Literal["l2", "l1"] = "l2"
    use: NameList | None = None
    exclude: NameList = ()
    max_distance_km: Annotated[float, Field(gt=0, le=11000)] | None = None
    min_snr: Annotated[float, Field(ge=0)] | None = None
    weigh_windows: bool = True
    screen: bool = True
    keep_faulty: bool = False
    distrust: NameList = ()
    polarities: bool = True
    bootstrap: Annotated[int, Field(ge=0, le=5000)] = 200
    ensemble: bool = True
    vary_bands: bool = False
    perturb: Annotated[int, Field(ge=0, le=200)] = 0
    seed: Annotated[int, Field(ge=0)] = 0
    flatten: bool | None = None
    accuracy: Annotated[float, Field(ge=1e-4, le=0.1)] = 0.01
    greens: str | None = None

    @field_validator("depths_km", mode="before")
    @classmethod
    def _sorted_depths(cls, value: Any) -> Any:
        if value is None:
            return None
        listed = isinstance(value, Iterable) and not isinstance(value, str)
        return sorted(
            {round(depth, 3) for depth in parse_numbers(list(value) if listed else value)}
        )

    @field_validator("greens", "source_function", mode="before")
    @classmethod
    def _path_as_text(cls, value: Any) -> Any:
        return str(value) if isinstance(value, Path) else value

    @field_validator("source_function")
    @classmethod
    def _of_a_tensor(cls, value: str, info: ValidationInfo) -> str:
        if value != "triangle" and info.data.get("source") == "force":
            raise ValueError("it is a moment rate, so leave it out for a force")
        return value


class LocateSettings(Settings):
    """The settings of `invert`, and those of the search over epicenters."""

    epicenter: tuple[Annotated[float, Field(ge=-90, le=90)], Angle] | None = None
    method: Literal["one-step", "two-step"] = "one-step"
    radius_km: Annotated[float, Field(gt=0, le=300)] = 55.0
    step_km: Annotated[float, Field(ge=0.1, le=50)] | None = None
    tolerance_s: Annotated[float, Field(ge=0, le=20)] | None = None
    pick_error_s: Positive = 0.3
