"""The search over depth and mechanism, with the weight of the body waves adapted on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from capkit.core import InputError
from capkit.forward import Basis
from capkit.search.independence import effective_freedom
from capkit.search.mechanisms import Penalty, Solution, evaluate, refine, scan
from capkit.search.polarities import FirstMotions
from capkit.search.priors import SHALLOW, damping_factors, dip_slip_damping, type_chi_square
from capkit.search.problem import Problem
from capkit.search.tables import Tables, build_tables, correlate_segment
from capkit.search.weighting import TRIAL_WEIGHTS, Balance, WeightCurve
from capkit.source import (
    Mechanism,
    SourceType,
    grid_size,
    ranged_grid,
    source_grid,
    within_ranges,
)
from greens.support import Floats, Singles, parallel_map, thread_count

MAX_GRID_NODES = 2e7
_DEFAULT_STEP_DEG = {"dc": 10.0, "deviatoric": 15.0, "full": 20.0, "force": 5.0}
_DEPTHS_A_BATCH = 12


@dataclass(eq=False)
class DepthSearch:
    """The state of one search: tables and best solutions by depth, and the current weights."""

    problem: Problem
    pnl_weight: float = 1.0
    curve: WeightCurve | None = None
    tables: dict[float, Tables] = field(default_factory=dict)
    solutions: dict[float, Solution] = field(default_factory=dict)
    is_held: bool = False  # whether the solution was given, and not searched for
    _bases: dict[float, list[Basis]] = field(default_factory=dict)
    _motions: dict[float, FirstMotions] = field(default_factory=dict)
    _robust: Floats | float = 1.0

    def __post_init__(self) -> None:
        self.segments, self.settings = self.problem.segments, self.problem.settings
        self.synthesizer, self.earth = self.problem.synthesizer, self.problem.earth

    @cached_property
    def balance(self) -> Balance:
        return Balance.of(self.segments)

    @property
    def kind(self) -> SourceType:
        return self.settings.source

    @property
    def step_deg(self) -> float:
        return self.settings.grid_step_deg or _DEFAULT_STEP_DEG[self.kind]

    @property
    def grid(self) -> Singles:
        if self.settings.mechanism:
            return Mechanism(*self.settings.mechanism).tensor().astype(np.float32)[:, None]
        size = grid_size(self.kind, self.step_deg)
        if size > MAX_GRID_NODES:
            raise InputError(
                f"A step of {self.step_deg:g}° makes {size:.1e} sources; the limit is "
                f"{MAX_GRID_NODES:.0e}. Use a larger one: the best node is refined anyway."
            )
        if self.settings.angle_ranges:
            return ranged_grid(self.settings.angle_ranges, self.step_deg)
        return source_grid(self.kind, self.step_deg)

    @property
    def weights(self) -> Floats:
        """On each segment's squared residual."""
        return self.balance.weights(self.pnl_weight) * self._robust

    @property
    def adapts(self) -> bool:
        return self.settings.pnl_weight is None and self.balance.has_both

    @property
    def depth_km(self) -> float:
        return min(self.solutions, key=lambda depth: self.solutions[depth].objective)

    @property
    def best(self) -> Solution:
        return self.solutions[self.depth_km]

    @cached_property
    def freedom(self) -> float:
        return effective_freedom(self.segments)

    @property
    def chi_square_unit(self) -> float:
        """The rise of the objective that counts as χ² = 1."""
        return self.best.objective / self.freedom

    def unexplained(self, wave: str | None = None) -> float:
        """The share of the energy, of one kind of wave or both, that the best source leaves."""
        weights = self.weights * [wave in (None, segment.wave) for segment in self.segments]
        energy = weights @ self.tables[self.depth_km].data_energy
        return float(weights @ self.best.segment_misfits / energy) if energy else 0.0

    def restricted(self, kind: SourceType) -> "DepthSearch":
        """The finished search for a narrower kind of source, with the same tables and weights."""
        problem = self.problem.tuned(source=kind, pnl_weight=self.pnl_weight, grid_step_deg=None)
        narrower = replace(self, problem=problem, solutions={})
        narrower.scan_depths(list(self.solutions))
        return narrower

    def with_problem(self, problem: Problem) -> "DepthSearch":
        """A fresh search of the same windows, with these weights held."""
        fixed = problem.tuned(pnl_weight=self.pnl_weight)
        return DepthSearch(fixed, self.pnl_weight, _robust=self._robust)

    def polish(self, depth: float, source: Floats) -> None:
        """Take the best source near this one as the solution at this depth."""
        self._refine({depth: source[None]})

    def first_motions(self, depth: float) -> FirstMotions:
        if depth not in self._motions:
            self._motions[depth] = FirstMotions.of(
                self.problem.picked, self.earth, depth, self.kind
            )
        return self._motions[depth]

    def penalty(self, depth: float) -> Penalty | None:
        """With σ² unknown, adding χ² to the waveforms' is multiplying the misfit by exp(χ²/ν)."""
        motions, ranges = self.first_motions(depth), self.settings.angle_ranges
        below, damping = depth - self.earth.floor_km, self.damping(depth)
        weighs_type = self.kind == "full" and self.settings.weigh_windows

        def factors(sources: Floats) -> Floats:
            chi_square = motions.chi_square(sources)
            if weighs_type:
                chi_square += type_chi_square(sources, below)
            barred = 20 * ~within_ranges(sources, ranges) if ranges else 0
            found = np.exp(np.minimum(chi_square / self.freedom, 20.0) + barred)
            return found * damping_factors(sources, *damping) if damping else found

        return factors if motions.labels or ranges or weighs_type or damping else None

    def damping(self, depth: float) -> tuple[Floats, float] | None:
        """The normal matrix and the damping of Mxz and Myz, at a depth where they hardly show."""
        if self.kind == "force" or self.settings.mechanism or not self.settings.weigh_windows:
            return None
        wavelength_km = 3.0 / min(segment.band[1] for segment in self.segments)
        if depth not in self.tables or depth - self.earth.floor_km > SHALLOW * wavelength_km:
            return None
        normal = self.tables[depth].normal_matrix(self.weights)
        return (normal, damping) if (damping := dip_slip_damping(normal)) else None

    def tabulate(self, depths: Sequence[float], keep: bool = True) -> None:
        """Only what no related search has made is computed."""
        new = [depth for depth in depths if depth not in self.tables]
        known = [self.problem.memory.setdefault(self.synthesizer.key(s), {}) for s in self.segments]
        missing = [depth for depth in new if not all(depth in own for own in known)]
        for first in range(0, len(missing), _DEPTHS_A_BATCH):
            batch = missing[first : first + _DEPTHS_A_BATCH]
            lacking = [g for g, own in enumerate(known) if not own.keys() >= {*batch}]
            bases = self.synthesizer.bases([self.segments[g] for g in lacking], batch, keep)
            for g, basis in zip(lacking, bases, strict=True):
                parts = correlate_segment(self.segments[g], basis, not self.problem.is_large)
                known[g].update(zip(batch, parts, strict=True))
        for depth in new:
            self.tables[depth] = build_tables(self.segments, [own[depth] for own in known])
            if len(kept := [b for own in known if (b := own[depth].basis)]) == len(known):
                self._bases[depth] = kept

    def bases(self, depth: float) -> list[Basis]:
        """Each segment's synthetics at a depth that has tables."""
        if depth not in self._bases:
            made = self.synthesizer.bases(self.segments, [depth], keep=False)
            self._bases[depth] = [basis.at(0) for basis in made]
        return self._bases[depth]

    def scan_depths(self, depths: Sequence[float]) -> None:
        """Every node of the grid at every depth, for every trial weight."""
        self.tabulate(depths)
        fixed = 1.0 if self.settings.pnl_weight is None else self.settings.pnl_weight
        trials = TRIAL_WEIGHTS if self.adapts else np.array([fixed])
        sources, values = self._scan(depths, trials)
        chosen, self.pnl_weight = 0, fixed
        if self.adapts:
            winners = [
                (depths[d], sources[d, t], self.balance.weights(trials[t]))
                for t, d in enumerate(values.argmin(axis=0))
            ]
            misfits = np.array(
                [evaluate(self.tables[d], s, w).segment_misfits for d, s, w in winners]
            )
            extra = np.array([self.first_motions(d).chi_square(s) for d, s, _ in winners])
            self.curve = self.balance.curve(misfits, extra)
            self.pnl_weight = self.balance.next_weight(misfits[self.curve.chosen])
            chosen = int(np.abs(np.log(trials / self.pnl_weight)).argmin())
        # Other weights' winners are rival minima, and cost little to follow up.
        rivals = np.clip([chosen - 4, chosen, chosen + 4], 0, len(trials) - 1)
        self._refine({depth: sources[d, rivals] for d, depth in enumerate(depths)})

    def add_depths(self, depths: Sequence[float]) -> None:
        new = [depth for depth in depths if depth not in self.solutions]
        if new:
            self.tabulate(new)
            sources = self._scan(new, np.array([self.pnl_weight]))[0]
            best = self.best.source
            self._refine({depth: np.vstack([sources[d], best]) for d, depth in enumerate(new)})

    def hold(self, depth: float, source: Floats, pnl_weight: float) -> None:
        """Take this depth and orientation as the solution; only the size is fitted."""
        self.tabulate([depth], keep=False)
        self.pnl_weight, self.is_held = pnl_weight, True
        self.solutions = {
            depth: evaluate(self.tables[depth], source, self.weights, self.penalty(depth))
        }

    def holding(self, depth: float, source: Floats) -> "DepthSearch":
        """A copy with this solution alone."""
        copy = replace(self, tables=dict(self.tables), _bases=dict(self._bases))
        copy.hold(depth, source, self.pnl_weight)
        return copy

    def settle_weights(self) -> None:
        """Iterate eq. 3.7, and for the L1 norm the reweighting of segments, to a fixed point."""
        for _ in range(6):
            before, misfits = self.weights, self.best.segment_misfits
            if self.adapts:
                self.pnl_weight = self.balance.next_weight(
                    misfits * self.balance.between_waves(misfits)
                )
            self._robust = self.balance.between_waves(misfits)
            if self.settings.norm == "l1":  # Σ √(ν e), the norm of MTUQ's "hybrid" misfit
                freedom = np.array([segment.degrees_of_freedom for segment in self.segments])
                variance = self.weights * misfits / freedom + 1e-30
                self._robust *= np.sqrt(np.median(variance) / variance).clip(max=3.0)
            if np.allclose(self.weights, before, rtol=0.08):
                break
            best = self.best.source
            starts = {depth: np.vstack([old.source, best]) for depth, old in self.solutions.items()}
            self._refine(starts)
        self.solutions = {
            depth: evaluate(self.tables[depth], old.source, self.weights, self.penalty(depth))
            for depth, old in self.solutions.items()
        }

    def widen_depths(self) -> None:
        """Follow the misfit beyond the trials for as long as the best is at their edge."""
        first, second, *_ = sorted(self.solutions)
        top = self.problem.earth.floor_km + 1
        if self.depth_km == first > top:  # a catalog's depth can be far too great
            lattice = np.arange(first, top, first - second)[1:]
            self.add_depths([*np.round(lattice, 3).tolist(), round(top, 3)])
        for _ in range(4):
            *_, above, deepest = sorted(self.solutions)
            if self.depth_km != deepest or deepest > 700:
                return
            self.add_depths([round(deepest + n * (deepest - above), 3) for n in (1, 2, 3)])

    def refine_depth(self) -> None:
        """A finer lattice between the best depth's neighbours, then the vertex of a parabola."""
        if self.synthesizer.fixed_depths_km is not None or len(self.solutions) < 2:
            return
        above, _, below = self._bracket()
        step = max(1.0, round((below - above) / 10))
        lattice = step * np.arange(np.floor(above / step) + 1, np.ceil(below / step))
        self._add_between([float(depth) for depth in lattice])
        depths = self._bracket()
        if len(set(depths)) == 3:
            a, b, _ = np.polyfit(depths, [self.solutions[d].objective for d in depths], 2)
            if a > 0:  # such depths are too many to be worth caching
                self._add_between(
                    [round(float(np.clip(-b / (2 * a), *depths[::2])), 1)], keep=False
                )

    def _add_between(self, depths: Sequence[float], keep: bool = True) -> None:
        """The best sources above and below are start enough, so the grid is not scanned."""
        starts = np.array([self.solutions[depth].source for depth in self._bracket()])
        self.tabulate(new := [depth for depth in depths if depth not in self.solutions], keep)
        self._refine(dict.fromkeys(new, starts))

    def _bracket(self) -> tuple[float, float, float]:
        depths = sorted(self.solutions)
        i = depths.index(self.depth_km)
        return depths[max(i - 1, 0)], depths[i], depths[min(i + 1, len(depths) - 1)]

    def _scan(self, depths: Sequence[float], trials: Floats) -> tuple[Floats, Floats]:
        """The best sources [depth, trial, element] and their objectives [depth, trial]."""
        grid, weights = self.grid, np.column_stack([trials**2, np.ones(len(trials))])
        size = -(-grid.shape[1] // (thread_count() if grid.shape[1] > 1e5 else 1))
        parts = [slice(first, first + size) for first in range(0, grid.shape[1], size)]
        found = parallel_map(
            lambda task: scan(task[0], grid, self.balance.slots, weights, task[1], task[2]),
            [(self.tables[depth], self.penalty(depth), part) for depth in depths for part in parts],
        )
        sources = np.array([s for s, _ in found]).reshape(len(depths), len(parts), -1, 6)
        values = np.array([v for _, v in found]).reshape(len(depths), len(parts), -1)
        best = values.argmin(axis=1)[:, None, :, None]
        return np.take_along_axis(sources, best, axis=1)[:, 0], values.min(axis=1)

    def _refine(self, starts: dict[float, Floats]) -> None:
        kind, weights = self.kind, self.weights
        for depth, sources in starts.items():
            if self.settings.mechanism:
                held = Mechanism(*self.settings.mechanism).tensor()
                self.solutions[depth] = evaluate(
                    self.tables[depth], held, weights, self.penalty(depth)
                )
                continue
            self.solutions[depth] = refine(
                self.tables[depth], sources, kind, self.step_deg, weights, self.penalty(depth)
            )
