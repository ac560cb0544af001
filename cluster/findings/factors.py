"""The table of amplitude amplification factors (AAF), as it is stored."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from capkit.core import Band, Dropped, ModelUsed, Part, Remark, Stored
from greens.support import Complexes, Floats


class SensorResponse(Part):
    """The shape of a response within one band: a turn of the phase, and a power of frequency."""

    phase_deg: float = 0.0
    slope: float = 0.0

    def at(self, frequency_hz: Floats, band: Band) -> Complexes:
        """Its size is 1 in the middle of the band."""
        ratio = np.maximum(frequency_hz / np.sqrt(band[0] * band[1]), 0.1)
        return ratio**self.slope * np.exp(1j * np.radians(self.phase_deg))


class Factor(Part):
    """How much larger and later than the model's the P wave is on one component.

    `spread` is the standard deviation of log10 `factor` over the events (Tan 2006, eq. 2.3).
    A factor with no events was predicted from other stations, and has that prediction's spread.
    """

    station: str
    component: str
    distance_km: float
    azimuth_deg: float
    factor: float
    spread: float | None
    delay_s: float
    correlation: float
    n_events: int
    events: list[str] = Field(default=[], repr=False)  # those behind it


class FactorFindings(Stored):
    FORMAT = "capkit-factors"
    VERSION = 2  # a reader of version 1 would misapply factors of dense arrays, or of unknown gain

    latitude: float
    longitude: float
    radius_km: float
    band: Band
    motion: Literal["displacement", "velocity"] = "displacement"
    max_distance_km: float
    refined: bool = False
    factors: list[Factor]
    #: log10 of each calibrating event's own amplitude against the others', which was taken out.
    event_offsets: dict[str, float]
    #: False if the records were counts. The factors then hold each sensor's gain.
    gain_known: bool = True
    #: False if the calibrating events had no Mw, so that only ratios of moments can be measured.
    moments_known: bool = True
    #: The median of their moments; without an Mw, a number that only sets the factors' scale.
    usual_moment_nm: float | None = None
    #: By component, where the records still held their sensors' response.
    responses: dict[str, SensorResponse] = Field(default={})
    #: Each calibrating event's strike, dip and rake, and the angle that holds 90% of their errors.
    sources: dict[str, tuple[float, float, float]] = Field(default={})
    source_error_deg: float = 15.0
    notes: list[Remark] = Field(default=[])
    dropped: list[Dropped]
    warnings: list[Remark]
    model: ModelUsed = Field(repr=False)

    def shared_reach_km(self, depth_km: float) -> float:
        """How many km beyond the calibrating events the paths are still much the same."""
        usual = np.median([np.hypot(factor.distance_km, depth_km) for factor in self.factors])
        return min(10.0, float(usual) / 3)

    def to_frame(self) -> pd.DataFrame:
        """The factors as a table, with a row for each station and component."""
        return pd.DataFrame([factor.model_dump(exclude={"events"}) for factor in self.factors])
