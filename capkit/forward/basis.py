"""The fundamental synthetics of each segment: filtered like its record, on its time grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from capkit.core import Band, grouped
from capkit.forward.sources import GreensSource, functions_at
from capkit.signal import Filtered, bandpass
from capkit.source import SourceType, TimeFunction, slide_spectrum
from capkit.windows import Segment
from greens.solver import Greens
from greens.support import Complexes, Floats, parallel_map

# Sources are counted in these units, to keep single precision away from underflow.
MOMENT_UNIT, FORCE_UNIT = 1e15, 1e12
_STATIONS_A_TASK = 16


class Basis(NamedTuple):
    """A segment's synthetic is Σ (projection · source) × traces, from lag to lag.

    Lag number n delays the synthetic by centre_s + (n - half_lags) dt, and takes the samples
    from 2 half_lags - n on.
    """

    traces: Floats  # [depth, component, term, time]
    projection: Floats  # [term, element]
    centre_s: Floats  # [depth]

    def at(self, depth: int) -> "Basis":
        return Basis(self.traces[depth], self.projection, self.centre_s[depth])


@dataclass(frozen=True, eq=False)
class Synthesizer:
    """Everything that shapes a synthetic, apart from the source's depth and tensor."""

    sources: Mapping[str, GreensSource]  # by station; for a teleseismic one, by station and wave
    source: SourceType
    bands: dict[str, Band]
    motion: str
    source_duration_s: float
    steep: bool = False  # the low cut of the filter
    #: By station and kind: how the middle of the shifts moves, in an Earth of the ensemble.
    lags_s: Mapping[tuple[str, str], float] = field(default_factory=dict)
    distortion: Callable[[Floats], Complexes] | None = None  # one more filter, by frequency
    time_function: TimeFunction = field(default_factory=TimeFunction)  # of a tensor

    @property
    def unit(self) -> float:
        return FORCE_UNIT if self.source == "force" else MOMENT_UNIT

    @property
    def fixed_depths_km(self) -> tuple[float, ...] | None:
        return next(filter(None, (each.fixed_depths_km for each in self.sources.values())), None)

    def source_of(self, segment: Segment) -> GreensSource:
        name = segment.station.name
        return self.sources.get(f"{name} {segment.wave}") or self.sources[name]

    def filtered(self, functions: Greens, wave: str) -> Filtered:
        shape = slide_spectrum if self.source == "force" else self.time_function.spectrum
        return bandpass(
            functions.data,
            functions.dt,
            self.bands[wave],
            0 if self.motion == "velocity" else -1,
            lambda f: (
                self.unit
                * shape(f, self.source_duration_s)
                * (self.distortion(f) if self.distortion else 1)
            ),
            self.steep,
        )

    def bases(
        self, segments: Sequence[Segment], depths_km: Sequence[float], keep: bool = True
    ) -> list[Basis]:
        """Each synthetic's P wave is aligned on the record's, whatever the depth (eq. 3.4)."""
        tasks = []
        for source, own in grouped(segments, self.source_of).items():
            stations = list({segment.station.name: segment.station for segment in own}.values())
            functions = source.functions(stations, depths_km, keep)
            columns = {station.name: i for i, station in enumerate(stations)}
            # A few stations at a time, so that the oversampled traces stay small.
            parts = grouped(own, lambda s: (s.wave, columns[s.station.name] // _STATIONS_A_TASK))  # noqa: B023
            tasks += [(functions, columns, part) for part in parts.values()]
        found = parallel_map(lambda task: self._bases(*task), tasks)
        by_segment = {segment: basis for part in found for segment, basis in part.items()}
        return [by_segment[segment] for segment in segments]

    def _bases(
        self, functions: Greens, columns: dict[str, int], segments: list[Segment]
    ) -> dict[Segment, Basis]:
        """Of one wave."""
        used = sorted({columns[segment.station.name] for segment in segments})
        own = functions_at(functions, slice(None), used)
        filtered = self.filtered(own, segments[0].wave)
        return {
            s: self.basis(s, own, filtered, used.index(columns[s.station.name])) for s in segments
        }

    def basis(
        self, segment: Segment, functions: Greens, filtered: Filtered, column: int | slice
    ) -> Basis:
        """At one of the functions' distances; a slice of them adds an axis after the depth's."""
        centre = segment.timing.p_s - functions.arrivals.p_time_s[:, column]
        centre = (
            centre + segment.delay_s + self.lags_s.get((segment.station.name, segment.kind.name), 0)
        )
        source, azimuth = self.source_of(segment), segment.station.azimuth_deg
        terms = [source.terms(self.source, component, azimuth) for component in segment.components]
        rows = [own for own, _ in terms]
        first_s = segment.start_s - centre - segment.half_lags * segment.dt
        traces = Filtered(filtered.data[:, column][..., rows, :], filtered.dt).cut(
            first_s - functions.start_s[:, column],
            segment.dt,
            len(segment.taper) + 2 * segment.half_lags,
        )
        return Basis(traces.astype(np.float32), terms[0][1], centre)
