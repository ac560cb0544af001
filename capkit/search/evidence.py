"""What the records have to say, in a form that scores any source in any Earth."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from capkit.core import Remarks, Settings, Station
from capkit.forward import ROUGH_ACCURACY, Basis, Earth, GreensSource, Synthesizer, greens_sources
from capkit.search.independence import effective_freedom
from capkit.search.mechanisms import Penalty, Solution, evaluate
from capkit.search.polarities import FirstMotions
from capkit.search.priors import damping_factors, dip_slip_damping, is_shallow, type_chi_square
from capkit.search.slow_misfit import WaveformFit, fit_waveforms, moment_factor
from capkit.search.tables import Correlated, Tables, build_tables, correlate_segment
from capkit.search.weighting import Balance
from capkit.source import SourceType
from capkit.windows import Segment
from greens.support import Floats

_DEPTHS_A_BATCH = 12
#: Correlations depend on the segment and the synthesizer alone, so other weights reuse them.
_correlated: WeakKeyDictionary[Synthesizer, dict[tuple[Segment, float], Correlated]]
_correlated = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Evidence:
    """The windows with their bands, weights and allowed shifts. No search changes it."""

    segments: Sequence[Segment]
    synthesizer: Synthesizer
    earth: Earth
    settings: Settings
    picked: Sequence[Station] = ()  # whose first motions count, even without their waveforms
    pnl_weight: float = 1.0
    #: Further factors on the squared residual: by station and kind of window, and by station.
    factors: Mapping[tuple[str, str], float] = field(default_factory=dict)
    trust: Mapping[str, float] = field(default_factory=dict)
    #: The segments of stations that have no trust left. They still count against the grade.
    doubted: Sequence[Segment] = ()
    _tables: dict[float, Tables] = field(default_factory=dict, init=False, repr=False)
    _penalties: dict[float, Penalty | None] = field(default_factory=dict, init=False, repr=False)

    @property
    def kind(self) -> SourceType:
        return self.settings.source

    @cached_property
    def stations(self) -> list[Station]:
        return list({segment.station.name: segment.station for segment in self.segments}.values())

    @cached_property
    def balance(self) -> Balance:
        return Balance.of(self.segments)

    @cached_property
    def trusts(self) -> Floats:
        return np.array([self.trust.get(s.station.name, 1.0) for s in self.segments])

    @cached_property
    def weights(self) -> Floats:
        """On each segment's squared residual."""
        own = [self.factors.get((s.station.name, s.kind.name), 1.0) for s in self.segments]
        return self.balance.weights(self.pnl_weight) * self.trusts * own

    @cached_property
    def freedom(self) -> float:
        """The number of independent data."""
        return effective_freedom(self.segments)

    def tables(self, depth: float) -> Tables:
        self.tabulate([depth], keep=False)  # depths off the lattice are too many to store
        return self._tables[depth]

    def tabulate(self, depths: Sequence[float], keep: bool = True) -> None:
        """Prepare `tables` at many depths, which costs far less than one depth after another."""
        new = [depth for depth in depths if depth not in self._tables]
        known = _correlated.setdefault(self.synthesizer, {})
        missing = [d for d in new if not all((s, d) in known for s in self.segments)]
        for first in range(0, len(missing), _DEPTHS_A_BATCH):
            batch = missing[first : first + _DEPTHS_A_BATCH]
            lacking = [s for s in self.segments if not all((s, d) in known for d in batch)]
            for s, basis in zip(lacking, self.synthesizer.bases(lacking, batch, keep), strict=True):
                known.update(zip([(s, d) for d in batch], correlate_segment(s, basis), strict=True))
        for depth in new:
            parts = [known[segment, depth] for segment in self.segments]
            self._tables[depth] = build_tables(self.segments, parts)

    def bases(self, depth: float) -> list[Basis]:
        """Each segment's elementary synthetics."""
        return [each.at(0) for each in self.synthesizer.bases(self.segments, [depth], keep=False)]

    def score(self, depth: float, source: Floats) -> Solution:
        """Of a source of unit size, at the size that fits best."""
        return evaluate(self.tables(depth), source, self.weights, self.penalty(depth))

    def fit(self, depth: float, source: Floats, size: float | None = None) -> WaveformFit:
        """By default, the size is midway between that of least squares and that of equal energy."""
        fit = fit_waveforms(self.segments, self.bases(depth), source, self.weights)
        if size is None and self.settings.weigh_windows:
            total, noise = self.weights @ [(s.energy, s.noise_energy) for s in self.segments]
            size = fit.size * float(moment_factor(1 - fit.misfit / total, noise / total))
        return fit if size is None else fit._replace(size=size)

    def first_motions(self, depth: float) -> FirstMotions:
        heard = [station for station in self.picked if self.trust.get(station.name, 1.0)]
        return FirstMotions.of(heard, self.earth, depth, self.kind)

    def penalty(self, depth: float) -> Penalty | None:
        """With σ² unknown, adding χ² to the waveforms' is multiplying the misfit by exp(χ²/ν)."""
        if depth not in self._penalties:
            motions, damping = self.first_motions(depth), self.damping(depth)
            weighs_type = self.kind == "full" and self.settings.weigh_windows
            below, freedom = depth - self.earth.floor_km, self.freedom

            def factors(sources: Floats) -> Floats:
                chi_square = motions.chi_square(sources)
                if weighs_type:
                    chi_square += type_chi_square(sources, below)
                found = np.exp(np.minimum(chi_square / freedom, 20.0))
                return found * damping_factors(sources, *damping) if damping else found

            self._penalties[depth] = factors if motions.labels or weighs_type or damping else None
        return self._penalties[depth]

    def damping(self, depth: float) -> tuple[Floats, float] | None:
        """The normal matrix and the damping of Mxz and Myz, at a depth where they hardly show."""
        lowest = min(segment.band[1] for segment in self.segments)
        applies = self.kind != "force" and self.settings.weigh_windows
        if not (applies and is_shallow(depth - self.earth.floor_km, lowest)):
            return None
        normal = self.tables(depth).normal_matrix(self.weights)
        return (normal, damping) if (damping := dip_slip_damping(normal)) else None

    def tuned(self, **settings: Any) -> "Evidence":
        return replace(self, settings=self.settings.model_copy(update=settings))

    def shaped(self, **changes: Any) -> "Evidence":
        """With other synthetics, as of another duration."""
        return replace(self, synthesizer=replace(self.synthesizer, **changes))

    def trusting(self, trust: Mapping[str, float]) -> "Evidence":
        """With these stations faded. Those at 0 become `doubted`."""
        every = [*self.segments, *self.doubted]
        kept = [segment for segment in every if trust.get(segment.station.name, 1.0)]
        gone = [segment for segment in every if not trust.get(segment.station.name, 1.0)]
        return replace(self, segments=kept, doubted=gone, trust=trust)

    def seeking(self, source: SourceType) -> "Evidence":
        """For another kind of source, of which a user's library may lack the functions."""
        other, earlier = self.tuned(source=source, greens=None), self.synthesizer.sources.values()
        if source == "force":
            other = other.tuned(accuracy=ROUGH_ACCURACY)
        parts = self.earth, self.segments, other.settings, Remarks()
        sources = greens_sources(*parts, earlier=() if self.settings.greens else earlier)
        return other.shaped(source=source, sources=sources)

    def in_earth(self, earth: Earth, earlier: Iterable[GreensSource] = ()) -> "Evidence":
        """The shifts reach the same times of arrival, wherever this Earth puts the waves."""
        every = [*self.segments, *self.doubted]
        rough = self.settings.model_copy(update={"accuracy": ROUGH_ACCURACY})
        sources = greens_sources(earth, every, rough, Remarks(), earlier=earlier)
        stations = list(dict.fromkeys(segment.station for segment in every))
        depth = earth.floor_km + every[0].timing.depth_km
        own, first = (each.arrivals(stations, depth).p_time_s[0] for each in (earth, self.earth))
        later_p, lags = dict(zip(stations, own - first, strict=True)), {}
        for s in every:
            slow, usual = (
                s.kind.slowness_s_km(e.to(s.station), s.band) for e in (earth, self.earth)
            )
            if slow:
                later = s.station.distance_km * (slow - usual)
                lags[s.station.name, s.kind.name] = later_p[s.station] - later
        return replace(self.shaped(sources=sources, lags_s=lags), earth=earth)
