"""The best source when the stations count differently."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capkit.search.depths import DepthSearch
from capkit.search.kernel import BLOCK, least_misfits
from capkit.search.mechanisms import neighbours, penalty_factors
from capkit.source import source_grid
from greens.support import Floats, parallel_map

_COARSE_STEP_DEG = {"dc": 18.0, "deviatoric": 22.5, "full": 30.0, "force": 5.0}


class Samples(NamedTuple):
    depths_km: Floats
    sources: Floats  # [sample, element], of unit size
    sizes: Floats

    @staticmethod
    def pooled(groups: Sequence["Samples"]) -> "Samples":
        return Samples(*(np.concatenate(values) for values in zip(*groups, strict=True)))


def station_names(search: DepthSearch) -> list[str]:
    return list(dict.fromkeys(segment.station.name for segment in search.segments))


def solve_reweighted(search: DepthSearch, counts: Floats) -> Samples:
    """The best source for each row of counts [trial, station], over all depths searched."""
    names, every = station_names(search), np.arange(len(search.segments))
    to_station = search.weights * np.array(
        [[segment.station.name == name for segment in search.segments] for name in names]
    )
    grid = source_grid(search.kind, _COARSE_STEP_DEG[search.kind])
    trials = counts.astype(np.float32)
    worst = search.best.objective * min(1.2 + 20 / search.freedom, 3)
    depths = [depth for depth, found in search.solutions.items() if found.objective < worst]

    def at_depth(depth: float) -> tuple[Floats, Floats, Floats]:
        tables, centre = search.tables[depth], search.solutions[depth].source[None]
        near = [neighbours(centre, search.kind, step, 3)[0] for step in (1.0, 2.5, 5.0)]
        nodes = search.grid if search.settings.mechanism else np.hstack([np.vstack(near).T, grid])
        nodes = np.ascontiguousarray(nodes, dtype=np.float32)
        sums = to_station.astype(np.float32) @ tables.correlate(nodes, every)
        factors = penalty_factors(search.penalty(depth), nodes, 0, len(sums))
        energy = (to_station @ tables.data_energy).astype(np.float32)
        best, found = np.full(len(trials), 3e38, dtype=np.float32), np.zeros(len(trials), dtype=int)
        least_misfits(sums, energy, trials, factors, best, found)
        block, sign, j = np.unravel_index(found, (len(sums), 2, BLOCK))
        sources = (nodes[:, np.minimum(block * BLOCK + j, nodes.shape[1] - 1)] * (1 - 2 * sign)).T
        correlation, synthetic = (
            (sums[block, :, (2 * sign + row) * BLOCK + j] * counts).sum(axis=1) for row in (0, 1)
        )
        return best.astype(float), sources, correlation.clip(1e-30) / synthetic.clip(1e-30)

    misfits, sources, sizes = map(np.array, zip(*parallel_map(at_depth, depths), strict=True))
    winner, trial = misfits.argmin(axis=0), np.arange(len(counts))
    return Samples(np.array(depths)[winner], sources[winner, trial], sizes[winner, trial])


def bootstrap_counts(n_stations: int, count: int, rng: np.random.Generator) -> Floats:
    """Rubin's (1981) smooth bootstrap: no draw is left with one or two stations of five."""
    return n_stations * rng.dirichlet(np.ones(n_stations), count)
