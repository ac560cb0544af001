"""The table of amplitude amplification factors (AAF), as it is stored."""

import pandas as pd
from pydantic import Field

from capkit.core import Band, Dropped, ModelUsed, Part, Remark, Stored


class Factor(Part):
    """How much larger and later than the model's the P wave is on one component.

    `spread` is the standard deviation of log10 `factor` over the events (Tan 2006, eq. 2.3).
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


class FactorFindings(Stored):
    FORMAT = "capkit-factors"

    latitude: float
    longitude: float
    radius_km: float
    band: Band
    max_distance_km: float
    refined: bool = False
    factors: list[Factor]
    #: log10 of each calibrating event's own amplitude against the others', which was taken out.
    event_offsets: dict[str, float]
    dropped: list[Dropped]
    warnings: list[Remark]
    model: ModelUsed = Field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([factor.model_dump() for factor in self.factors])
