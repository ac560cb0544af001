"""What a directivity analysis found. See docs/clusters.md."""

from typing import Any, Literal

from pydantic import Field

from capkit.core import Band, Dropped, Interval, Numbers, Part, Remark, Stored


class WindowTime(Part):
    """For two subevents, `rupture_time_s` is the time between them."""

    station: str
    phase: str
    channels: str
    distance_km: float
    azimuth_deg: float
    takeoff_deg: float
    rupture_time_s: float
    rupture_time_error_s: float
    correlation: float
    deconvolved_s: float
    used: bool
    predicted_s: float | None = None
    target: Numbers
    synthetic: Numbers
    deconvolved: Numbers


class Rupture(Part):
    """The best rupture of one kind on one plane. `bic` counts from the best of all."""

    kind: Literal["none", "unilateral", "bilateral"]
    bic: float
    plane: tuple[float, float] | None = None  # strike and dip
    azimuth_deg: float | None = None
    plunge_deg: float | None = None  # negative upward
    length_km: float | None = None
    speed_km_s: float | None = None
    longer_share: float | None = None
    #: Set where `speed_km_s` lies at an end of the search, and so is only a bound.
    speed_bound: Literal["at least", "at most"] | None = None


class Spread(Part):
    """Of the best rupture, over draws of the stations. Intervals hold 90%."""

    azimuth_deg: Interval
    plunge_deg: Interval
    length_km: Interval
    speed_km_s: Interval
    rise_time_s: Interval
    same_plane_percent: float
    speed_is_open: bool = False  # its interval reaches an end of the search


class Repeat(Part):
    """The best rupture from half of the stations, or in another band."""

    name: str
    n_stations: int
    agrees: bool
    same_plane: bool = False
    azimuth_deg: float | None = None
    plunge_deg: float | None = None
    turn_deg: float | None = None  # from the direction that all the data give
    evidence: float | None = None  # ΔBIC over no directivity


class Candidate(Part):
    """A possible EGF. The lowest `penalty` wins."""

    event_id: str
    distance_km: float
    kagan_deg: float | None
    magnitude_gap: float | None
    similarity: float | None = None
    coda_correlation: float | None = None
    penalty: float


class DirectivityFindings(Stored):
    FORMAT = "capkit-directivity"

    target: str
    egf: str
    resolved: bool
    plane_resolved: bool
    verdict: str
    rupture_azimuth_deg: float | None
    rupture: Rupture | None
    uncertainty: Spread | None
    models: list[Rupture]
    source: Literal["boxcars", "two subevents"]
    rise_time_s: float  # for two subevents, the duration of each
    first_subevent_share: float | None
    #: From start to end, at the median station.
    duration_s: float
    moment_ratio: float
    #: Rank correlation of the deconvolved durations with the fitted times.
    deconvolution_agreement: float | None
    stations: list[WindowTime]  # a station's P, unless that is poor and its S is better
    windows: list[WindowTime]
    candidates: list[Candidate] = Field(default_factory=list)
    #: Made only for a rupture that passes every other test.
    repeats: list[Repeat] = Field(default_factory=list)
    #: Codes of the tests that failed. `verdict` puts the first into words.
    doubts: list[str] = Field(default_factory=list)
    warnings: list[Remark]
    notes: list[Remark]
    dropped: list[Dropped]
    band: Band
    dt: float
    vs_km_s: float
    settings: dict[str, Any]
