"""How one model fits one event's records, as it is stored."""

from datetime import datetime
from pathlib import Path
from typing import ClassVar

import pandas as pd
from pydantic import Field

from capkit.core import Dropped, Numbers, Part, Remark, Stored
from upper_mantle.settings import MantleSettings


class Measurement(Part):
    """One window. A positive delay means that the record is later than the synthetic."""

    station: str
    phase: str
    distance_deg: float
    delay_s: float
    correlation: float
    #: Less the delay of the station's SS (SSS on Z and R), where both are reliable.
    aligned_delay_s: float | None
    amplitude_ratio: float  # of the record to the synthetic
    aligned_amplitude_ratio: float | None  # likewise, over that of SS (SSS)
    snr: float
    reliable: bool
    doubt: str
    with_guided_waves: bool  # they arrive in this window too, and may govern its delay
    stacked: int
    window_s: tuple[float, float]
    ray_times_s: list[float]  # of each branch, the earliest first
    turning_depths_km: list[float]


class Differential(Part):
    station: str
    phases: str
    distance_deg: float
    ray_time_s: float  # between the early branches in the model
    residual_s: float  # the record's differential time less the synthetic's


class Traces(Part):
    station: str
    distance_deg: float
    start_s: float
    shift_s: float  # by which the synthetic is to be delayed, to align it
    gain: float  # and to be multiplied
    record: Numbers
    synthetic: Numbers


class SectionFit(Stored):
    """How one model fits one event's records."""

    FORMAT: ClassVar[str] = "capkit-mantle-fit"

    event: str
    time: datetime
    depth_km: float
    model: str
    settings: MantleSettings
    distance_correction_km: float
    #: The correction that would best explain the differential times, were the model right.
    best_correction_km: float | None
    measurements: list[Measurement]
    differential_times: list[Differential]
    dropped: list[Dropped]
    notes: list[Remark]
    warnings: list[Remark]
    traces: list[Traces] = Field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row a window."""
        rows = [
            each.model_dump(exclude={"window_s", "ray_times_s", "turning_depths_km"})
            | {"ray_time_s": next(iter(each.ray_times_s), None), "branches": len(each.ray_times_s)}
            for each in self.measurements
        ]
        return pd.DataFrame([{"event": self.event, "model": self.model} | row for row in rows])

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the section, and the differential times."""
        from upper_mantle.plots import plot_residuals, plot_section

        return [
            plot_section([self], Path(folder) / f"section.{file_format}"),
            plot_residuals([self], Path(folder) / f"residuals.{file_format}"),
        ]
