"""What an inversion found. Writers and figures need nothing else. See docs/formats.md."""

from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from capkit.core.event import Origin
from capkit.core.remarks import Dropped, Remark
from capkit.core.stored import Numbers, Part, Stored, Surface
from capkit.source import Mechanism
from greens.models import Model

Interval = tuple[float, float]


class WindowFit(Part):
    """`data` and `synthetic` are filtered, tapered and shifted, in m or m/s.

    `misfit` is weight² × dt × Σ (data - synthetic)².
    """

    kind: str
    wave: str
    component: str
    start_s: float
    dt: float
    weight: float
    shift_s: float
    shift_at_limit: bool
    correlation: float
    amplitude_ratio: float
    snr: float | None
    misfit: float
    phases_s: dict[str, float] = Field(default_factory=dict)  # in the shifted synthetic
    data: Numbers
    synthetic: Numbers


class KindUsed(Part):
    """A kind of window, as far as figures and reports need to know it."""

    name: str
    label: str
    components: str
    wave: str
    wave_label: str
    is_body: bool
    band: Interval


class Influence(Part):
    """How the solution moves without one station."""

    angle_deg: float
    depth_km: float
    mw: float


class StationFit(Part):
    station: str
    latitude: float | None
    longitude: float | None
    distance_km: float
    azimuth_deg: float
    back_azimuth_deg: float
    takeoff_deg: float
    p_time_s: float  # the model's, from the best depth
    catalog_p_time_s: float  # the model's, from the catalog's depth
    p_pick_s: float | None  # the user's
    p_onset_s: float | None  # the user's pick, or else the automatic one
    polarities: dict[str, int]
    variance_reduction: float
    model: str | None = None  # the name of its path's model, if that is in `path_models`
    influence: Influence | None = None
    windows: list[WindowFit]

    def shift_s(self, phase: str) -> float | None:
        """Of a kind of window, such as "pnl", "rayleigh" or "love"."""
        return next((window.shift_s for window in self.windows if window.kind == phase), None)


class DirectReading(Part):
    """What a station's direct waves gave. `polarity` is 1 for up, -1 for down and 0 for none."""

    station: str
    polarity: int
    confidence: float
    automatic: bool
    p_radiation: float  # of the solution, from -1 to 1
    pulse_fitted: bool
    s_pick_s: float | None
    s_on_vertical: bool
    ratio: float | None  # S/P
    ratio_is_bound: bool  # one of the two is lost in noise
    predicted_ratio: float | None


class Uncertainty(Part):
    """90% intervals. `angle_deg` is the Kagan angle (for a force, the angle) that holds 90%."""

    method: Literal["bootstrap", "chi-square"]  # the second only in results of 0.1.0
    n_models: int
    angle_deg: float
    depth_km: Interval
    mw: Interval | None = None
    strike: Interval | None = None
    dip: Interval | None = None
    rake: Interval | None = None
    iso_percent: Interval | None = None
    clvd_percent: Interval | None = None
    force_n: Interval | None = None
    #: For a full tensor: the probability of "double_couple", "clvd", "explosion" and "collapse".
    source_types: dict[str, float] | None = None


class Significance(Part):
    term: str
    p_value: float
    significant: bool


class Trial(Part):
    """The best source at one depth, or with one model."""

    model: str
    depth_km: float
    source_ned: list[float]
    variance_reduction: float
    misfit: float
    weight: float | None = None  # a model's share in the ensemble


class Alternative(Part):
    """A second solution. Its probability and the answer's add up to 1."""

    strike: float | None
    dip: float | None
    rake: float | None
    mw: float | None
    depth_km: float
    source_ned: list[float]
    probability: float


class Minimum(Part):
    strike: float
    dip: float
    rake: float
    chi_square: float  # above the best


class MechanismMap(Part):
    minima: list[Minimum]
    strike_dip: Surface = Field(repr=False)
    strike_rake: Surface = Field(repr=False)
    rake_dip: Surface = Field(repr=False)


class WeightTrials(Part):
    trials: Numbers
    implied: Numbers
    crossings: int


class RivalEpicenter(Part):
    latitude: float
    longitude: float
    depth_km: float
    chi_square: float  # above the best


class Location(Part):
    """The ellipse holds 90%; its azimuth is that of the major axis."""

    method: Literal["one-step", "two-step"]
    calibrated: bool
    moved_km: float
    moved_azimuth_deg: float
    origin_shift_s: float
    reduced_chi_square: float
    reliable: bool
    ellipse_major_km: float
    ellipse_minor_km: float
    ellipse_azimuth_deg: float
    secondary_minima: list[RivalEpicenter]
    chi_square: Surface = Field(repr=False)  # above the best, over longitude and latitude
    probability: float | None = None  # that the epicenter is within 10 km; None in older results


class Centroid(Part):
    """Where and when the moment was released, on average. Errors are one standard deviation."""

    time: datetime
    latitude: float | None
    longitude: float | None
    time_error_s: float
    latitude_error_km: float
    longitude_error_km: float
    time_shift_s: float  # after the catalog's origin time
    moved_km: float  # from the catalog's epicenter
    moved_azimuth_deg: float


class ForceHistory(Part):
    """The force on the Earth in N, as rows of north, east and down, with its 90% interval.

    Times count from the catalog's. `smoothing` is the weight of the force's slope in the misfit,
    as a share of the largest eigenvalue of the normal equations.
    """

    start_s: float
    duration_s: float
    smoothing: float
    time_s: Numbers
    force_ned: list[list[float]] = Field(repr=False)
    low_ned: list[list[float]] | None = Field(repr=False)
    high_ned: list[list[float]] | None = Field(repr=False)


class ModelUsed(Part):
    name: str
    spherical: bool
    nodes: list[list[float]] = Field(repr=False)

    @classmethod
    def of(cls, model: Model) -> "ModelUsed":
        return cls(name=model.name, spherical=model.spherical, nodes=model.nodes.tolist())

    def restored(self) -> Model:
        return Model(np.array(self.nodes), self.name, self.spherical)


class SegmentUsed(Part):
    """How the windows of one kind at one station were tapered, and how far they may shift."""

    station: str
    kind: str
    taper: tuple[int, int]  # the samples of its rise and its fall
    start_s: float
    half_lags: int
    delay_s: float
    soft: bool
    noise: dict[str, float]
    timing: dict[str, float]


class StationUsed(Part):
    """What a synthetic or a first motion needs to know of a station."""

    name: str
    latitude: float | None
    longitude: float | None
    distance_km: float
    azimuth_deg: float
    back_azimuth_deg: float
    p_pick_s: float | None
    polarities: dict[str, int]
    elevation_m: float | None
    burial_m: float
    datum_m: float
    path_model: int | None  # its place in `path_models`


class EvidenceUsed(Part):
    """With the result's windows, models and settings, all that is needed to score a source."""

    segments: list[SegmentUsed]
    stations: list[StationUsed]
    sea_floor_km: float | None
    #: The poles, the corner in Hz and the causality of a filter that the records have been through.
    high_pass: tuple[int, float, bool] | None


class Withheld(Part):
    """A reason for a lower grade. The least `factor` of all multiplies the chance."""

    code: str
    text: str
    factor: float


class Recipe(Part):
    """What was asked for, so that `capkit review` can ask again."""

    directory: str  # relative paths count from it
    reading: dict[str, str | list[str]]  # the arguments of `read_event_data`
    models: list[str | None]  # names or files; None for a model that came as an object
    path_models: str | None
    settings: dict[str, Any]  # those that differ from the defaults


class Review(Part):
    """What a person changed, and the solution that the review started from."""

    time: datetime
    changes: list[str]
    before: str
    angle_deg: float | None  # from that solution; None between a force and a tensor


class Findings(Stored):
    """A source, how well it is known, and how it was found.

    For a point force the fields of a tensor are None, and `force_ned` is set. With an unknown
    gain there is a mechanism, but `mw`, `moment_nm` and `moment_tensor_ned` are None.
    """

    FORMAT = "capkit-result"

    strike: float | None
    dip: float | None
    rake: float | None
    mw: float | None
    depth_km: float
    latitude: float | None
    longitude: float | None
    origin_time: datetime
    moment_nm: float | None
    moment_tensor_ned: list[float] | None
    auxiliary_plane: tuple[float, float, float] | None
    iso_percent: float | None
    clvd_percent: float | None
    dc_percent: float | None
    force_ned: list[float] | None
    force_history: ForceHistory | None = None
    variance_reduction: float
    misfit: float
    quality: str
    probability: float | None = None  # of being right, which the grade follows from
    withheld: list[Withheld] = Field(default_factory=list)
    alternative: Alternative | None = None
    azimuthal_gap_deg: float
    pnl_weight: float
    degrees_of_freedom: tuple[float, float]  # Pnl, surface
    uncertainty: Uncertainty | None
    significance: list[Significance]
    centroid: Centroid | None = None
    location: Location | None = None
    warnings: list[Remark]
    notes: list[Remark]
    dropped: list[Dropped]
    #: The stations that were dropped for disagreeing with the rest. The grade still counts them.
    distrusted: list[str] = Field(default_factory=list)
    kinds: list[KindUsed]
    stations: list[StationFit]
    #: For a solution from direct waves, one for each of `stations`.
    direct: list[DirectReading] = Field(default_factory=list)
    catalog: Origin
    units: str
    inputs: dict[str, str]
    model: ModelUsed
    path_models: list[ModelUsed] = Field(default_factory=list)
    ensemble: list[ModelUsed] = Field(
        default_factory=list, repr=False
    )  # the other Earths of `models`
    settings: dict[str, Any]
    models: list[Trial]
    depths: list[Trial] = Field(repr=False)
    weight_trials: WeightTrials | None
    mechanism_map: MechanismMap | None
    lune: Surface | None = Field(repr=False)
    samples: list[list[float]] = Field(repr=False)  # depth, then the source's elements
    #: Rows of time (s) and moment rate (1/s, of unit area), where a file gave the source function.
    moment_rate: list[list[float]] | None = Field(default=None, repr=False)
    evidence: EvidenceUsed | None = Field(default=None, repr=False)
    recipe: Recipe | None = Field(default=None, repr=False)
    review: Review | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_kinds(cls, values: Any) -> Any:
        """Results of 0.1.0 do not name their kinds of window, which were always these."""
        if not isinstance(values, dict) or "kinds" in values:
            return values
        for window in (window for station in values["stations"] for window in station["windows"]):
            surface = "love" if window["component"] == "T" else "rayleigh"
            window["kind"] = "pnl" if window["wave"] == "pnl" else surface
        pnl, surface = (values["settings"][f"{wave}_band"] for wave in ("pnl", "surface"))
        rows = [
            ("pnl", "Pnl", "ZR", "pnl", "Pnl", True, pnl),
            ("rayleigh", "Rayleigh", "ZR", "surface", "surface", False, surface),
            ("love", "Love", "T", "surface", "surface", False, surface),
        ]
        return values | {
            "kinds": [dict(zip(KindUsed.model_fields, row, strict=True)) for row in rows]
        }

    @property
    def columns(self) -> list[tuple[KindUsed, str]]:
        """Each kind of window with each of its components, in the order of the figures."""
        return [(kind, component) for kind in self.kinds for component in kind.components]

    @property
    def mechanism(self) -> Mechanism | None:
        """The strike, dip and rake as a `Mechanism`, or None for a force."""
        if self.strike is None or self.dip is None or self.rake is None:
            return None
        return Mechanism(self.strike, self.dip, self.rake)

    @property
    def source_ned(self) -> list[float]:
        """The force in N or the tensor in N·m. With an unknown gain, the tensor's moment is 1."""
        if self.mechanism and not self.moment_tensor_ned:
            return self.mechanism.tensor().tolist()
        return self.force_ned or self.moment_tensor_ned or []

    @property
    def centroid_origin(self) -> Origin:
        """The centroid's time, place and depth. Where it was not sought, it is at the epicenter."""
        own = self.centroid or self
        later = timedelta(seconds=0.5 * (self.settings["source_duration_s"] or 0))
        time = self.centroid.time if self.centroid else self.origin_time + later
        return Origin(time, own.latitude, own.longitude, self.depth_km, self.mw, self.catalog.name)

    @property
    def name(self) -> str:
        """The event's name in the catalog, or else its origin time."""
        return self.catalog.name or f"{self.catalog.time:%Y-%m-%d %H:%M:%S}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name}: {self}>"

    def __str__(self) -> str:
        if self.force_ned:
            source = "force N, E, D " + ", ".join(f"{value:.2e}" for value in self.force_ned) + " N"
        else:
            size = "no moment" if self.mw is None else f"Mw {self.mw:.2f}"
            source = f"{size}, strike/dip/rake {self.mechanism}"
        return (
            f"{source}, depth {self.depth_km:g} km, variance reduction "
            f"{self.variance_reduction:.0f}%, quality {self.quality}"
        )
