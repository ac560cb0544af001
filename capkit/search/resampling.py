"""The best source when the stations count differently."""

import numpy as np

from capkit.search.depths import COARSE_STEP_DEG, Profile
from capkit.search.kernel import BLOCK, least_misfits
from capkit.search.mechanisms import neighbours, penalty_factors
from capkit.source import source_grid
from greens.support import Floats, parallel_map

_WORTH_TRYING = 30.0  # χ² of a depth, above the best


def solve_reweighted(profile: Profile, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """The best depth, source and size for each row of counts [trial, station]."""
    evidence, every = profile.evidence, np.arange(len(profile.evidence.segments))
    to_station = evidence.weights * np.array(
        [[s.station.name == each.name for s in evidence.segments] for each in evidence.stations]
    )
    grid = source_grid(evidence.kind, COARSE_STEP_DEG[evidence.kind])
    trials = counts.astype(np.float32)
    depths = [d for d, own in profile.solutions.items() if profile.chi_square(own) < _WORTH_TRYING]

    def at_depth(depth: float) -> tuple[Floats, Floats, Floats]:
        tables, centre = evidence.tables(depth), profile.solutions[depth].source[None]
        near = [neighbours(centre, evidence.kind, step, 3)[0] for step in (1.5, 5.0)]
        nodes = np.ascontiguousarray(np.hstack([np.vstack(near).T, grid]), dtype=np.float32)
        sums = to_station.astype(np.float32) @ tables.correlate(nodes, every)
        factors = penalty_factors(evidence.penalty(depth), nodes, 0, len(sums))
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
    return np.array(depths)[winner], sources[winner, trial], sizes[winner, trial]


def bootstrap_counts(n_stations: int, count: int, rng: np.random.Generator) -> Floats:
    """Rubin's (1981) smooth bootstrap: no draw is left with one or two stations of five."""
    return n_stations * rng.dirichlet(np.ones(n_stations), count)
