"""What a search is given."""

from dataclasses import dataclass, replace
from typing import Any

from capkit.core import EventData, Remark, Remarks, Settings, Station
from capkit.forward import Earth, Synthesizer
from capkit.windows import Segment


@dataclass(frozen=True, eq=False)
class Problem:
    """Windows to fit, and the means to make their synthetics."""

    event: EventData  # with its units settled
    earth: Earth
    settings: Settings
    segments: list[Segment]
    synthesizer: Synthesizer
    depths_km: tuple[float, ...]
    remarks: Remarks
    selected: frozenset[str]
    margin_km: float = 0.0
    rejected: frozenset[str] = frozenset()  # stations that a solution showed to be wrong
    faults: tuple[Remark, ...] = ()  # known faults of the records that are still in the fit

    @property
    def stations(self) -> list[Station]:
        return list({segment.station.name: segment.station for segment in self.segments}.values())

    @property
    def picked(self) -> list[Station]:
        """Stations whose first motions count, even where their waveforms are not used."""
        stations = self.event.stations if self.settings.polarities else ()
        barred = self.rejected | {
            d.station for d in self.remarks.dropped if d.reason.code == "excluded"
        }
        return [
            station for station in stations if station.polarities and station.name not in barred
        ]

    @property
    def unwanted(self) -> set[str]:
        """Stations that the user left out, or that lie too far."""
        return {station.name for station in self.event.stations} - self.selected

    def tuned(self, **settings: Any) -> "Problem":
        return replace(self, settings=self.settings.model_copy(update=settings))

    def lasting(self, duration_s: float) -> "Problem":
        return replace(self, synthesizer=replace(self.synthesizer, source_duration_s=duration_s))

    def without(self, names: set[str]) -> "Problem":
        segments = [segment for segment in self.segments if segment.station.name not in names]
        return replace(self, segments=segments, rejected=self.rejected | names)
