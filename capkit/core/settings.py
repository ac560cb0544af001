"""The settings of an inversion. None means that capkit chooses, and says what it chose."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from capkit.core.declaring import (
    FROM_TEXT,
    Angle,
    BandSetting,
    CheckedSettings,
    Depth,
    NameList,
    Plane,
    Positive,
    Power,
    Shift,
    detail,
    key_of,
    setting,
)
from capkit.core.remarks import Remarks
from capkit.core.values import parse_numbers


def _band(wave: str, label: str, unheeded: str = "") -> Any:
    text = f"The lower and upper corner frequencies for {wave}, in Hz. {_FROM_THE_RECORDS}"
    return setting(None, text, "LO,HI", label=f"{label} (Hz)", step="windows", unheeded=unheeded)


def _shifts(wave: str, unheeded: str) -> Any:
    text = f"The earliest and latest shift of {wave}, in s; positive where the record is later."
    return setting(None, text, "MIN,MAX", unheeded=unheeded)


_FROM_THE_RECORDS = "By default they follow from the distances, the noise and the fit."
_BOTH = "direct force"
Depths = Annotated[tuple[Depth, ...], Field(min_length=1, max_length=200)]


class Settings(CheckedSettings):
    """The settings of `invert`, `check`, `batch` and `locate`."""

    source: Literal["dc", "deviatoric", "full", "force"] = setting(
        "dc", "The kind of source: a double couple (dc), a deviatoric or a full moment tensor, "
        "or a force such as a landslide's.", label="Source type",
    )  # fmt: skip
    waves: Literal["regional", "teleseismic", "both"] | None = setting(
        None, "Whether to fit regional waves, teleseismic P and SH, or both. By default capkit "
        "fits what the stations and the magnitude allow.", step="windows",
    )  # fmt: skip
    depths_km: Depths | None = setting(
        None, "The depths to try, in km. A single depth is held fixed.", "FIRST:LAST:STEP",
        label="Depths (km)",
    )  # fmt: skip
    mechanism: Plane | None = setting(
        None, "A strike, dip and rake to hold fixed, in degrees.", "S,D,R"
    )
    angle_ranges: tuple[Angle, Angle, Angle, Angle, Angle, Angle] | None = setting(
        None, "The least and the greatest strike, dip and rake, in degrees.", "S,S,D,D,R,R"
    )
    centroid: bool = setting(
        True, "Whether to solve for the centroid's time and place. Otherwise the catalog's origin "
        "is taken as right.",
    )  # fmt: skip
    pnl_band: BandSetting | None = _band("Pnl", "Pnl band")
    surface_band: BandSetting | None = _band("surface waves", "Surface band")
    tele_p_band: BandSetting | None = _band("teleseismic P", "P band", _BOTH)
    tele_s_band: BandSetting | None = _band("teleseismic SH", "SH band", _BOTH)
    steep_low_cut: bool | None = setting(
        None, "Whether to add a 12-pole high-pass filter at each band's lower corner. By default "
        "that is done if long-period noise is far larger than the event.",
        step="windows", unheeded="direct",
    )  # fmt: skip
    motion: Literal["displacement", "velocity"] = setting(
        "displacement", "Whether to fit displacement or velocity.", step="windows"
    )
    pnl_weight: Annotated[float, Field(ge=0, le=1000)] | None = setting(
        None, "The factor on Pnl amplitudes against those of surface waves; 0 leaves Pnl out. "
        "By default it gives both the same misfit per degree of freedom.", "X", unheeded="direct",
    )  # fmt: skip
    pnl_shift_s: Annotated[float, Field(ge=0, le=60)] | None = setting(
        None, "The largest time shift of Pnl either way, in s. By default it grows with distance.",
        "S", label="Pnl shift limit (s)", unheeded=_BOTH,
    )  # fmt: skip
    surface_shift_s: Annotated[float, Field(ge=0, le=120)] | None = setting(
        None, "The largest time shift of surface waves either way, in s. By default it grows with "
        "distance.", "S", label="Surface shift limit (s)", unheeded="direct",
    )  # fmt: skip
    pnl_shifts_s: Shift | None = _shifts("Pnl", _BOTH)
    rayleigh_shifts_s: Shift | None = _shifts("Rayleigh waves", "direct")
    love_shifts_s: Shift | None = _shifts("Love waves", "direct")
    pnl_length_s: Annotated[float, Field(gt=0, le=1000)] | None = setting(
        None, "The length of a Pnl window, in s. It ends sooner if S arrives.", "S",
        step="windows", unheeded="direct",
    )  # fmt: skip
    surface_length_s: Annotated[float, Field(gt=0, le=2000)] | None = setting(
        None, "The length of a surface-wave window, in s.", "S", step="windows", unheeded="direct"
    )
    distance_powers: Annotated[tuple[Power, Power], FROM_TEXT] = setting(
        (1.0, 0.5), "The powers of distance by which Pnl and surface-wave amplitudes are scaled.",
        "PNL,SURFACE", unheeded=_BOTH,
    )  # fmt: skip
    source_duration_s: Annotated[float, Field(ge=0, le=500)] | None = setting(
        None, "How long the moment rate or the force lasts, in s. By default it follows the "
        "magnitude.", "S", unheeded="direct",
    )  # fmt: skip
    source_function: str = setting(
        "triangle", "The shape of the moment rate: triangle, trapezoid, gaussian, or a file of "
        "samples.", "SHAPE_OR_FILE",
    )  # fmt: skip
    grid_step_deg: Annotated[float, Field(ge=0.5, le=30)] | None = setting(
        None, "The spacing of the first grid of sources, in degrees; by default 10 for a double "
        "couple. The best source is then refined off the grid.", "DEG", unheeded="direct",
    )  # fmt: skip
    norm: Literal["l2", "l1"] = setting(
        "l2", "Use l2 for least squares, or l1 to lessen the pull of windows that fit badly.",
        unheeded="direct",
    )  # fmt: skip
    use: NameList | None = setting(
        None, "The only stations to use, named like PAS or CI.PAS, or sensors such as "
        "CI.PAS.10.HH.", "STA,STA", step="windows",
    )  # fmt: skip
    exclude: NameList = setting((), "The stations to leave out.", "STA,STA", step="windows")
    max_distance_km: Annotated[float, Field(gt=0, le=11000)] | None = setting(
        None, "Stations beyond this distance, in km, are dropped. By default it follows the "
        "magnitude.", "KM", step="windows",
    )  # fmt: skip
    min_snr: Annotated[float, Field(ge=0)] | None = setting(
        None, "Windows under this ratio of signal to noise are dropped, and 0 keeps all. By "
        "default a noisy window loses weight instead.", "X", step="windows", unheeded="direct",
    )  # fmt: skip
    weigh_windows: bool = setting(
        True, "Whether to weigh each window by its noise and its size. Without that, the misfit "
        "is gCAP's plain least squares.", step="windows", unheeded="direct",
    )  # fmt: skip
    screen: bool = setting(
        True, "Whether to fade out stations that are mis-scaled, reversed or mistimed.",
        step="windows", unheeded="direct",
    )  # fmt: skip
    keep_faulty: bool = setting(
        False, "Whether to keep such stations at their full weight. The result then warns of "
        "them, and its grade is C at best.", step="windows", unheeded="direct",
    )  # fmt: skip
    distrust: NameList = setting(
        (), "Stations to drop as if they had been found faulty. Unlike excluded ones, they still "
        "count against the grade.", "STA,STA", step="windows",
    )  # fmt: skip
    polarities: bool = setting(True, "Whether to use the first motions that came with the records.")
    bootstrap: Annotated[int, Field(ge=0, le=5000)] = setting(
        200, "How many random draws of the source the result keeps. With 0 it has no intervals.",
        "N",
    )  # fmt: skip
    ensemble: bool = setting(
        True, "Whether to measure the model's error in other plausible Earths and bands. "
        "Otherwise a large error is assumed.", unheeded="direct",
    )  # fmt: skip
    vary_bands: bool = setting(
        False, "Whether the ensemble may try other bands even where you gave the bands.",
        unheeded=_BOTH,
    )  # fmt: skip
    perturb: Annotated[int, Field(ge=0, le=200)] = setting(
        0, "How many random variations of the model to add to the ensemble.", "N", unheeded="direct"
    )
    seed: Annotated[int, Field(ge=0)] = setting(0, "The seed of all random draws.", "N")
    flatten: bool | None = setting(
        None, "Whether to treat the model as a sphere. By default that is done for regional "
        "paths over 600 km.", unheeded="direct",
    )  # fmt: skip
    accuracy: Annotated[float, Field(ge=1e-4, le=0.1)] = setting(
        0.01, "The relative error that the Green's functions may have.", "X", unheeded="direct"
    )
    greens: str | None = setting(
        None, "A folder of Green's functions from capkit, fk, CPS or SPECFEM3D. By default they "
        "are computed and cached.", "DIR",
    )  # fmt: skip

    def unheeded(self, route: str) -> Remarks:
        """A warning of the settings that were given, and that this route cannot obey."""
        said, names = (
            Remarks(),
            [
                name
                for name, field in type(self).model_fields.items()
                if route in detail(field, "unheeded") and getattr(self, name) != field.default
            ],
        )
        if flags := ", ".join("--" + key_of(name).replace("_", "-") for name in names):
            what = {"direct": "Direct waves have", "force": "A force history has"}[route]
            text = f"{what} no use for {flags}, which had no effect. Leave that out."
            said.warn("setting_unheeded", text, settings=names)
        return said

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

    epicenter: tuple[Annotated[float, Field(ge=-90, le=90)], Angle] | None = setting(
        None, "The latitude and longitude to start from, in degrees. By default they are the "
        "catalog's.", "LAT,LON",
    )  # fmt: skip
    method: Literal["one-step", "two-step"] = setting(
        "one-step", "With one-step, the source and the epicenter are searched together. With "
        "two-step, the mechanism and the depth are fixed first.",
    )  # fmt: skip
    radius_km: Annotated[float, Field(gt=0, le=300)] = setting(
        55.0, "How far the first grid of epicenters reaches from the start, in km.", "KM"
    )
    step_km: Annotated[float, Field(ge=0.1, le=50)] | None = setting(
        None, "The spacing of that grid, in km. By default it is a tenth of the radius.", "KM"
    )
    tolerance_s: Annotated[float, Field(ge=0, le=20)] | None = setting(
        None, "How far a shift may stray from its correction, in s. By default it is 0.5 s, and "
        "more without corrections.", "S",
    )  # fmt: skip
    pick_error_s: Positive = setting(0.3, "The standard error of your P picks, in s.", "S")
