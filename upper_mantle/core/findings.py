"""What a measurement and a search find, as it is stored."""

from collections.abc import Sequence
from datetime import datetime
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from capkit.core import Dropped, Numbers, Part, Remark, Stored
from upper_mantle.core.settings import MantleSettings


class Measurement(Part):
    """One window. A positive delay means that the record is later than the synthetic."""

    station: str
    phase: str  # or several that arrive together, such as "SSS+S4+G"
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


class FitFindings(Stored):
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
        """The measurements as a table, with a row for each window."""
        rows = [
            each.model_dump(exclude={"window_s", "ray_times_s", "turning_depths_km"})
            | {"ray_time_s": next(iter(each.ray_times_s), None), "branches": len(each.ray_times_s)}
            for each in self.measurements
        ]
        return pd.DataFrame([{"event": self.event, "model": self.model} | row for row in rows])


class Ranked(Part):
    model: str
    misfit: float
    waveform_misfit: float
    time_rms_s: float
    parameters: dict[str, float] = Field(default_factory=dict)


class RankingFindings(Stored):
    """Models from the best to the worst."""

    FORMAT: ClassVar[str] = "capkit-mantle-ranking"

    settings: MantleSettings
    n_events: int
    n_windows: int
    #: The named models, and the best of the family.
    models: list[Ranked]
    #: The best parameters, refined off the grid, and the range of each among acceptable models.
    best: dict[str, float]
    acceptable: dict[str, tuple[float, float]]
    misfit_margin: float
    dropped: list[Dropped]
    notes: list[Remark]
    warnings: list[Remark]
    grid: list[Ranked] = Field(repr=False)
    #: For each of `models`, its fit to each event.
    fits: Sequence[Sequence[FitFindings]] = Field(repr=False)
    #: For each of `models`, its depths in km and its shear speeds.
    profiles: list[tuple[list[float], list[float]]] = Field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A table with a row for each model, those of the grid included, from the best on."""
        rows = [
            each.model_dump(exclude={"parameters"}) | each.parameters
            for each in self.models + self.grid
        ]
        return pd.DataFrame(rows).sort_values("misfit", kind="stable", ignore_index=True)


def evenly_spaced(count: int, most: int) -> list[int]:
    """At most `most` of `count` rows, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist()
