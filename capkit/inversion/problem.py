"""An event's evidence, with all that is needed to cut it again and to account for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from capkit.core import Band, EventData, Origin, Remark, Remarks, Station
from capkit.forward import greens_sources
from capkit.search import Evidence
from capkit.windows import (
    Cut,
    Faults,
    Timing,
    cut_wave,
    judged,
    kinds_by_wave,
    levelled,
    report_faults,
    without_traces,
)


@dataclass(frozen=True, eq=False)
class Problem:
    event: EventData  # with its units settled
    evidence: Evidence
    depths_km: tuple[float, ...]  # those that are searched, whatever depths the user asks for
    remarks: Remarks
    #: The stations that the user's choice left, with the times of their waves.
    timings: Mapping[Station, Timing]
    margin_km: float = 0.0
    left_out: Faults = field(default_factory=dict)  # windows
    barred: Mapping[tuple[str, str], Remark] = field(default_factory=dict)  # traces, in any band
    delay_s: float = 0.0  # of the source after the catalog's time, for which the windows allow
    catalog: Origin | None = None  # set once the centroid is sought, which may move the event
    onsets_s: Mapping[str, float] = field(default_factory=dict)  # of P, by station

    @property
    def rejected(self) -> set[str]:
        """Stations that a solution, or the user, holds to be wrong."""
        return {name for name, trust in self.evidence.trust.items() if not trust}

    @property
    def is_picked(self) -> bool:
        """Whether the regional synthetics follow the user's picks, whatever the origin time."""
        return any(s.p_pick_s is not None and not s.is_teleseismic for s in self.timings)

    @property
    def unwanted(self) -> set[str]:
        """Stations that the user left out, or that lie too far."""
        return {s.name for s in self.event.stations} - {s.name for s in self.timings}

    @property
    def all_remarks(self) -> Remarks:
        """With the windows that were left out."""
        said, rejected = Remarks(), self.rejected
        faults = {key: why for key, why in self.left_out.items() if key[0] not in rejected}
        report_faults(Cut(list(self.evidence.segments), faults), said)
        return self.remarks + said

    def noting(self, remarks: Remarks) -> "Problem":
        return replace(self, remarks=self.remarks + remarks)

    def delayed(self, seconds: float) -> "Problem":
        """With the regional synthetics this much later, unless they follow the user's picks."""
        near = [station for station in self.timings if not station.is_teleseismic]
        if self.is_picked:
            return replace(self, delay_s=self.delay_s + seconds)
        timings = {**self.timings, **{s: self.timings[s].delayed(seconds) for s in near}}
        segments, doubted = (
            [replace(s, timing=timings[s.station]) for s in own]
            for own in (self.evidence.segments, self.evidence.doubted)
        )
        evidence = replace(self.evidence, segments=segments, doubted=doubted)
        return replace(self, evidence=evidence, timings=timings, delay_s=self.delay_s + seconds)

    def in_bands(self, bands: Mapping[str, Band]) -> "Problem":
        """With these waves cut anew, and with other Green's functions if they need them."""
        evidence, old = self.evidence, self.evidence.synthesizer
        if not (bands := {wave: band for wave, band in bands.items() if band != old.bands[wave]}):
            return self
        every, settings = [*evidence.segments, *evidence.doubted], evidence.settings
        faults = {key: why for key, why in self.left_out.items() if key[1].wave not in bands}
        cuts = [Cut([segment for segment in every if segment.wave not in bands], faults)]
        for wave, band in bands.items():
            parts = list(self.timings), list(self.timings.values()), kinds_by_wave()[wave], band
            own = cut_wave(*parts, settings, old.source_duration_s)
            cuts.append(judged(without_traces(own, self.barred), settings))
        cut = Cut.joined(cuts)
        segments, earlier = levelled(cut.segments), old.sources.values()
        sources = greens_sources(
            evidence.earth, segments, settings, Remarks(), self.margin_km, earlier
        )
        evidence = evidence.shaped(sources=sources, bands=old.bands | bands)
        evidence = replace(evidence, segments=segments, doubted=()).trusting(evidence.trust)
        return replace(self, evidence=evidence, left_out=cut.faults)
