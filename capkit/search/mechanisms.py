"""The best source at one position: a scan of the grid, then steps off it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from capkit.search.kernel import BLOCK, least_misfits
from capkit.search.tables import Tables
from capkit.source import SourceType, linear_basis, scalar_moment, small_rotations
from greens.support import Floats, Integers, Singles

#: Factors on the misfit of sources [source, element], for what is known besides waveforms.
Penalty = Callable[[Floats], Floats]

_CHUNK = 64 * BLOCK


class Solution(NamedTuple):
    """Misfits are in the tables' units. `objective` is the weighted sum, times any penalty."""

    source: Floats  # of unit size
    size: float
    objective: float
    segment_misfits: Floats


def scan(
    tables: Tables,
    grid: Singles,
    slots: Integers,
    trials: Floats,
    penalty: Penalty | None = None,
    part: slice = slice(0, None),
) -> tuple[Floats, Floats]:
    """The best source and its objective for each row of slot weights, trying every ±node."""
    sources, values = scan_each([tables], grid, slots, trials, penalty, part)
    return sources[0], values[0]


def scan_each(
    many: Sequence[Tables],
    grid: Singles,
    slots: Integers,
    trials: Floats,
    penalty: Penalty | None = None,
    part: slice = slice(0, None),
) -> tuple[Floats, Floats]:
    """`scan` of tables that share their records, with little but the kernels in the loop."""
    first, stop, _ = part.indices(grid.shape[1])
    energy = np.bincount(slots, many[0].data_energy).astype(np.float32)
    weights = np.ascontiguousarray(trials[:, : len(energy)], dtype=np.float32)
    best = np.full((len(many), len(trials)), 3e38, dtype=np.float32)
    sources = np.zeros((*best.shape, 6))
    for start in range(first, stop, _CHUNK):
        count = min(_CHUNK, stop - start)
        blocks, nodes = -(-count // BLOCK), np.full(best.shape, -1)
        factors = penalty_factors(penalty, grid, start, blocks)
        for tables, least, found in zip(many, best, nodes, strict=True):
            sums = tables.correlate(grid, slots, start, count)
            least_misfits(sums, energy, weights, factors, least, found)
        block, sign, j = np.unravel_index(nodes[nodes >= 0], (blocks, 2, BLOCK))
        index = np.minimum(start + block * BLOCK + j, grid.shape[1] - 1)
        sources[nodes >= 0] = (grid[:, index] * (1 - 2 * sign)).T
    return sources, best.astype(float)


def objectives(
    tables: Tables, sources: Floats, weights: Floats, penalty: Penalty | None = None
) -> Floats:
    """The objective of each source, with weights[g] on segment g."""
    distinct, slots = np.unique(weights, return_inverse=True)
    correlation, energy = (distinct @ sums for sums in tables.sums(sources, slots))
    total = weights @ tables.data_energy
    misfit = total - np.maximum(correlation, 0) ** 2 / np.maximum(energy, 1e-300)
    return np.maximum(misfit, 1e-7 * total) * (penalty(sources) if penalty else 1)


def evaluate(
    tables: Tables, source: Floats, weights: Floats, penalty: Penalty | None = None
) -> Solution:
    correlation, energy = (s[:, 0] for s in tables.sums(source[None], np.arange(len(weights))))
    size = max(float(weights @ correlation), 0.0) / max(float(weights @ energy), 1e-300)
    misfits = tables.data_energy - 2 * size * correlation + size**2 * energy
    misfits = np.maximum(misfits, 1e-7 * tables.data_energy)  # single precision ends here
    factor = penalty(source[None])[0] if penalty else 1.0
    return Solution(source, float(size), float(weights @ misfits * factor), misfits)


def refine(
    tables: Tables,
    starts: Floats,
    kind: SourceType,
    step_deg: float,
    weights: Floats,
    penalty: Penalty | None = None,
) -> Solution:
    """A pattern search from each start, with steps that shrink from the grid's to 0.2°."""
    sources, step = np.unique(starts, axis=0), 0.4 * step_deg
    for _ in range(40):
        trials = neighbours(sources, kind, step)
        values = objectives(tables, trials.reshape(-1, 6), weights, penalty).reshape(
            len(sources), -1
        )
        best, centre = values.argmin(axis=1), trials.shape[1] // 2
        gain = 1 - values.min(axis=1) / values[:, centre]
        sources = trials[np.arange(len(sources)), best]
        if step < 2:  # by now the starts have parted ways or merged
            leader = [int(values.min(axis=1).argmin())]
            sources, gain = sources[leader], gain[leader]
        if gain.max() < (0.02 if kind == "dc" else 0.001):
            if step < 0.3:
                break
            step *= 0.45
    return evaluate(tables, sources[0], weights, penalty)


def neighbours(sources: Floats, kind: SourceType, step_deg: float, reach: int = 2) -> Floats:
    """[source, neighbour, element], of the same kind and size. The middle one is the source."""
    if kind == "dc":
        return np.einsum("nij,sj->sni", small_rotations(round(step_deg, 6), reach), sources)
    basis = linear_basis(kind)
    ticks = np.arange(-reach, reach + 1) if kind == "force" else np.arange(-1, 2) * reach / 2
    offsets = np.stack(np.meshgrid(*[ticks] * len(basis)), axis=-1).reshape(-1, len(basis))
    moved = sources[:, None] + np.radians(step_deg) * offsets @ basis
    size = np.linalg.norm(moved, axis=-1) if kind == "force" else scalar_moment(moved)
    return moved / np.maximum(size, 1e-12)[..., None]


def penalty_factors(penalty: Penalty | None, grid: Singles, start: int, blocks: int) -> Singles:
    """The penalty of each ±node from `start` on, laid out for the kernel."""
    if penalty is None:
        return np.empty((0, 2 * BLOCK), dtype=np.float32)
    sources = np.zeros((blocks * BLOCK, 6))
    nodes = grid[:, start : start + len(sources)].T
    sources[: len(nodes)] = nodes
    both = np.stack(
        [penalty(sources).reshape(blocks, -1), penalty(-sources).reshape(blocks, -1)], 1
    )
    both[np.broadcast_to(~sources.any(axis=1).reshape(blocks, 1, -1), both.shape)] = 1e30
    return both.reshape(blocks, -1).astype(np.float32)
