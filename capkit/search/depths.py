"""The best source at each depth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from capkit.core import InputError, Settings
from capkit.search.evidence import Evidence
from capkit.search.mechanisms import Penalty, Solution, evaluate, refine, scan
from capkit.search.weighting import TRIAL_WEIGHTS, WeightCurve
from capkit.source import Mechanism, SourceType, grid_size, ranged_grid, source_grid, within_ranges
from greens.support import Floats, Singles, parallel_map, thread_count

MAX_GRID_NODES = 2e7
STEP_DEG = {"dc": 10.0, "deviatoric": 15.0, "full": 20.0, "force": 5.0}
#: For searches that only compare fits, and whose best nodes are refined anyway.
COARSE_STEP_DEG = {"dc": 18.0, "deviatoric": 22.5, "full": 30.0, "force": 12.0}
_BARRED = 1e9  # a factor on the misfit
_DEEPEST_KM = 700.0


class Space(NamedTuple):
    """The sources that a search may take. By default they are all of the evidence's kind."""

    step_deg: float | None = None
    mechanism: tuple[float, float, float] | None = None
    angle_ranges: Sequence[float] | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Space":
        return cls(settings.grid_step_deg, settings.mechanism, settings.angle_ranges)

    def grid(self, kind: SourceType) -> Singles:
        if self.mechanism:
            return Mechanism(*self.mechanism).tensor().astype(np.float32)[:, None]
        step = self.step_deg or STEP_DEG[kind]
        if (size := grid_size(kind, step)) > MAX_GRID_NODES:
            raise InputError(
                f"A step of {step:g}° makes {size:.1e} sources; the limit is "
                f"{MAX_GRID_NODES:.0e}. Use a larger one: the best node is refined anyway."
            )
        return (
            ranged_grid(self.angle_ranges, step) if self.angle_ranges else source_grid(kind, step)
        )

    def penalty(self, evidence: Evidence, depth: float) -> Penalty | None:
        own, ranges = evidence.penalty(depth), self.angle_ranges
        if not ranges:
            return own
        return lambda s: np.where(within_ranges(s, ranges), own(s) if own else 1.0, _BARRED)


ANY = Space()


@dataclass(frozen=True, eq=False)
class Profile:
    """What a search found: the best source of its `space` at each depth."""

    evidence: Evidence
    solutions: Mapping[float, Solution]
    space: Space = ANY
    curve: WeightCurve | None = None  # how the weight of Pnl was chosen

    @cached_property
    def depth_km(self) -> float:
        return min(self.solutions, key=lambda depth: self.solutions[depth].objective)

    @property
    def best(self) -> Solution:
        return self.solutions[self.depth_km]

    def unexplained(self, wave: str | None = None) -> float:
        """The share of the energy, of one wave or of all, that the best source leaves."""
        evidence = self.evidence
        weights = evidence.weights * [wave in (None, s.wave) for s in evidence.segments]
        energy = weights @ evidence.tables(self.depth_km).data_energy
        return float(weights @ self.best.segment_misfits / energy) if energy else 1.0

    def chi_square(self, solution: Solution) -> float:
        """Above the best."""
        return self.evidence.freedom * float(np.log(solution.objective / self.best.objective))

    def polished(self, starts: Mapping[float, Floats]) -> "Profile":
        """With the best source near the starts [start, element] at each of these depths."""
        evidence, space, found = self.evidence, self.space, dict(self.solutions)
        for depth, sources in starts.items():
            if space.mechanism:
                found[depth] = evidence.score(depth, Mechanism(*space.mechanism).tensor())
                continue
            step, penalty = (
                space.step_deg or STEP_DEG[evidence.kind],
                space.penalty(evidence, depth),
            )
            found[depth] = refine(
                evidence.tables(depth), sources, evidence.kind, step, evidence.weights, penalty
            )
        return replace(self, solutions=found)

    def with_depths(self, depths: Sequence[float]) -> "Profile":
        """Every node of the grid is tried at each depth that is new."""
        if not (new := [depth for depth in depths if depth not in self.solutions]):
            return self
        sources = _scan(self, new, self.evidence.weights[None])[0]
        known = [self.best.source] if self.solutions else []
        return self.polished({d: np.vstack([sources[i], *known]) for i, d in enumerate(new)})

    def widened(self) -> "Profile":
        """Follow the misfit beyond the trials for as long as the best is at their edge."""
        profile, (first, second, *_) = self, sorted(self.solutions)
        top = self.evidence.earth.floor_km + 1
        if self.depth_km == first > top:  # a catalog's depth can be far too great
            lattice = np.arange(first, top, first - second)[1:]
            profile = self.with_depths([*np.round(lattice, 3).tolist(), round(top, 3)])
        for _ in range(4):
            *_, above, deepest = sorted(profile.solutions)
            if profile.depth_km == deepest < _DEEPEST_KM:
                deeper = [round(deepest + n * (deepest - above), 3) for n in (1, 2, 3)]
                profile = profile.with_depths(deeper)
        return profile

    def refined(self) -> "Profile":
        """A finer lattice between the best depth's neighbours, then the vertex of a parabola."""
        if self.evidence.synthesizer.fixed_depths_km is not None or len(self.solutions) < 2:
            return self
        above, _, below = self._bracket()
        step = max(1.0, round((below - above) / 10))
        lattice = (step * np.arange(np.floor(above / step) + 1, np.ceil(below / step))).tolist()
        self.evidence.tabulate(lattice)
        profile = self._between(lattice)
        if len(set(depths := profile._bracket())) == 3:
            a, b, _ = np.polyfit(depths, [profile.solutions[d].objective for d in depths], 2)
            if a > 0:
                return profile._between([round(float(np.clip(-b / (2 * a), *depths[::2])), 1)])
        return profile

    def _between(self, depths: Sequence[float]) -> "Profile":
        """The best sources above and below are start enough, so the grid is not scanned."""
        starts = np.array([self.solutions[depth].source for depth in self._bracket()])
        return self.polished({depth: starts for depth in depths if depth not in self.solutions})

    def _bracket(self) -> tuple[float, float, float]:
        depths = sorted(self.solutions)
        i = depths.index(self.depth_km)
        return depths[max(i - 1, 0)], depths[i], depths[min(i + 1, len(depths) - 1)]


def search(evidence: Evidence, depths: Sequence[float], space: Space = ANY) -> Profile:
    return Profile(evidence, {}, space).with_depths(depths)


def rough_search(evidence: Evidence, depths: Sequence[float]) -> Profile:
    return search(evidence, depths, Space(COARSE_STEP_DEG[evidence.kind]))


def balanced(evidence: Evidence, depths: Sequence[float], space: Space = ANY) -> Profile:
    """The search with new evidence, in which each wave has the weight that its misfit asks for.

    The grid is scanned for every trial weight of Pnl. From the likeliest, eq. 3.7 of Tan (2006)
    and the reweighting of the L1 norm are iterated at the best depth.
    """
    balance, given = evidence.balance, evidence.settings.pnl_weight
    evidence, curve, chosen = replace(evidence, factors={}), None, 0
    adapts = given is None and balance.has_both
    trials = TRIAL_WEIGHTS if adapts else np.array([1.0 if given is None else given])
    rows = np.array([balance.weights(trial) for trial in trials]) * evidence.trusts
    sources, values = _scan(Profile(evidence, {}, space), depths, rows)
    winners = [(depths[d], sources[d, t]) for t, d in enumerate(values.argmin(axis=0))]
    if adapts:
        fits = [evaluate(evidence.tables(d), s, w) for (d, s), w in zip(winners, rows, strict=True)]
        motions = {depth: evidence.first_motions(depth) for depth in dict(winners)}
        extra = np.array([motions[depth].chi_square(source) for depth, source in winners])
        curve = balance.curve(evidence.trusts * [fit.segment_misfits for fit in fits], extra)
        chosen = curve.chosen
    evidence, (depth, source) = replace(evidence, pnl_weight=float(trials[chosen])), winners[chosen]
    for _ in range(3):
        best = Profile(evidence, {}, space).polished({depth: source[None]}).best
        evidence, source = _reweighted(evidence, best.segment_misfits, adapts), best.source
    # Other weights' winners are rival minima, and cost little to follow up.
    nearest = int(np.abs(np.log((trials + 1e-9) / (evidence.pnl_weight + 1e-9))).argmin())
    rivals = np.clip([nearest - 4, nearest, nearest + 4], 0, len(trials) - 1)
    starts = {depth: np.vstack([sources[d, rivals], source]) for d, depth in enumerate(depths)}
    return Profile(evidence, {}, space, curve).polished(starts)


def _reweighted(evidence: Evidence, misfits: Floats, adapts: bool) -> Evidence:
    balance, misfits = evidence.balance, misfits * evidence.trusts
    factors = balance.between_waves(misfits)
    weight = balance.next_weight(misfits * factors) if adapts else evidence.pnl_weight
    if evidence.settings.norm == "l1":  # Σ √(ν e), the norm of MTUQ's "hybrid" misfit
        variance = balance.weights(weight) * factors * misfits / balance.each_freedom + 1e-30
        factors *= np.sqrt(np.median(variance) / variance).clip(max=3.0)
    keys = [(segment.station.name, segment.kind.name) for segment in evidence.segments]
    own = dict(zip(keys, factors.round(6).tolist(), strict=True))
    return replace(evidence, pnl_weight=weight, factors=own)


def _scan(profile: Profile, depths: Sequence[float], rows: Floats) -> tuple[Floats, Floats]:
    """The best nodes [depth, row, element] and their objectives, for weights [row, segment]."""
    evidence, space = profile.evidence, profile.space
    evidence.tabulate(depths)
    grid, (weights, slots) = space.grid(evidence.kind), np.unique(rows, axis=1, return_inverse=True)
    size = -(-grid.shape[1] // (thread_count() if grid.shape[1] > 1e5 else 1))
    parts = [slice(first, first + size) for first in range(0, grid.shape[1], size)]
    found = parallel_map(
        lambda task: scan(task[0], grid, slots.ravel(), weights, task[1], task[2]),
        [(evidence.tables(d), space.penalty(evidence, d), part) for d in depths for part in parts],
    )
    sources = np.array([s for s, _ in found]).reshape(len(depths), len(parts), -1, 6)
    values = np.array([v for _, v in found]).reshape(len(depths), len(parts), -1)
    best = values.argmin(axis=1)[:, None, :, None]
    return np.take_along_axis(sources, best, axis=1)[:, 0], values.min(axis=1)
