"""What a search is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from capkit.core import EventData, Remark, Remarks, Settings, Station
from capkit.forward import Earth, Synthesizer
from capkit.source import SourceType
from capkit.windows import Cut, Faults, Segment, Timing, report_faults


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
    #: The stations that the user's choice left, with the times of their waves.
    timings: dict[Station, Timing]
    margin_km: float = 0.0
    left_out: Faults = field(default_factory=dict)  # windows
    barred: Mapping[tuple[str, str], Remark] = field(default_factory=dict)  # traces, in any band
    rejected: frozenset[str] = frozenset()  # stations that a solution showed to be wrong
    unscreened: "Problem | None" = None  # with those stations still in
    faults: tuple[Remark, ...] = ()  # known faults of the records that are still in the fit
    #: Synthetics and correlations, shared by all problems that are made from this one.
    memory: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def all_remarks(self) -> Remarks:
        """With the windows that were left out."""
        said = Remarks()
        faults = {key: why for key, why in self.left_out.items() if key[0] not in self.rejected}
        report_faults(Cut(self.segments, faults), said)
        notes = [
            note
            for note in self.remarks.notes
            if note.code != "cycle_skipped" or note.subject not in self.rejected
        ]
        return replace(self.remarks, notes=notes) + said

    @property
    def is_large(self) -> bool:
        """Whether keeping all its synthetics would fill hundreds of megabytes."""
        return len(self.segments) > 300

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
        return {s.name for s in self.event.stations} - {s.name for s in self.timings}

    def tuned(self, **settings: Any) -> "Problem":
        return replace(self, settings=self.settings.model_copy(update=settings))

    def seeking(self, source: SourceType, **settings: Any) -> "Problem":
        """For another kind of source, with the same Green's functions."""
        free = {"mechanism": None, "angle_ranges": None, "grid_step_deg": None}
        other = replace(self, synthesizer=replace(self.synthesizer, source=source))
        return other.tuned(source=source, **free, **settings)

    def noting(self, remarks: Remarks) -> "Problem":
        return replace(self, remarks=self.remarks + remarks)

    def lasting(self, duration_s: float) -> "Problem":
        return replace(self, synthesizer=replace(self.synthesizer, source_duration_s=duration_s))

    def without(self, names: set[str]) -> "Problem":
        before = self.unscreened or self
        segments = [segment for segment in self.segments if segment.station.name not in names]
        return replace(self, segments=segments, rejected=self.rejected | names, unscreened=before)
