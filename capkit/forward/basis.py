"""The fundamental synthetics of each segment: filtered like its record, on its time grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import Band
from capkit.signal import Filtered, bandpass
from capkit.source import SourceType, slide_spectrum, triangle_spectrum
from capkit.windows import Segment
from greens.solver import Greens, force_weights, moment_weights
from greens.support import Complexes, Floats

# The functions behind each component, in the order of greens.components.
_MOMENT_ROWS = {"Z": [0, 1, 2, 3], "R": [4, 5, 6, 7], "T": [8, 9]}
_FORCE_ROWS = {"Z": [0, 1], "R": [2, 3], "T": [4]}
# Sources are counted in these units, to keep single precision away from underflow.
MOMENT_UNIT, FORCE_UNIT = 1e15, 1e12


class GreensSource(Protocol):
    """capkit's library, or one from another code."""

    def greens(
        self, depths_km: ArrayLike, distances_km: ArrayLike, keep: bool = True
    ) -> Greens: ...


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

    library: GreensSource
    source: SourceType
    bands: dict[str, Band]
    motion: str
    source_duration_s: float
    #: The only depths that a foreign library has; None where any depth can be computed.
    fixed_depths_km: tuple[float, ...] | None = None
    keeps: bool = True  # whether new Green's functions are worth storing
    distortion: Callable[[Floats], Complexes] | None = None  # one more filter, by frequency

    @property
    def unit(self) -> float:
        return FORCE_UNIT if self.source == "force" else MOMENT_UNIT

    def rows(self, component: str) -> list[int]:
        if self.source == "force":
            return _FORCE_ROWS[component]
        return _MOMENT_ROWS[component][: 4 if self.source == "full" else 3]

    def projection(self, component: str, azimuth_deg: ArrayLike) -> Floats:
        """[..., term, element]"""
        if self.source == "force":
            weights = force_weights(azimuth_deg)
            weights = np.concatenate([weights, np.zeros_like(weights)], axis=-1)
        else:
            weights = moment_weights(azimuth_deg)
        return weights[..., self.rows(component), :]

    def filtered(self, functions: Greens, wave: str) -> Filtered:
        shape = slide_spectrum if self.source == "force" else triangle_spectrum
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
        )

    def bases(
        self, segments: Sequence[Segment], depths_km: Sequence[float], keep: bool = True
    ) -> list[Basis]:
        """Each synthetic's P wave is aligned on the record's, whatever the depth (eq. 3.4)."""
        distances = sorted({segment.station.distance_km for segment in segments})
        functions = self.library.greens(depths_km, distances, keep and self.keeps)
        filtered = {wave: self.filtered(functions, wave) for wave in {s.wave for s in segments}}
        return [
            self.basis(s, functions, filtered[s.wave], distances.index(s.station.distance_km))
            for s in segments
        ]

    def basis(
        self, segment: Segment, functions: Greens, filtered: Filtered, column: int | slice
    ) -> Basis:
        """At one of the functions' distances; a slice of them adds an axis after the depth's."""
        centre = segment.timing.p_s - functions.arrivals.p_time_s[:, column]
        centre = centre + segment.station.delays_s.get(segment.phase, 0.0)
        rows = [self.rows(component) for component in segment.components]
        first_s = segment.start_s - centre - segment.half_lags * segment.dt
        traces = Filtered(filtered.data[:, column][..., rows, :], filtered.dt).cut(
            first_s - functions.start_s[:, column],
            segment.dt,
            len(segment.taper) + 2 * segment.half_lags,
        )
        projection = self.projection(segment.components[0], segment.station.azimuth_deg)
        return Basis(traces, projection, centre)
