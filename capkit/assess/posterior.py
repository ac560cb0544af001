"""Sources that the records allow, over an ensemble of Earths and bands and random weights.

Each draw weighs the windows at random, alike for neighbouring paths, and then takes one source
from the posterior under those weights: a bagged posterior (Huggins and Miller 2024). The weights
carry the stations' disagreement, and the posterior what the stations cannot resolve.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from capkit.search import BLOCK, DepthSearch, Samples, path_correlation
from capkit.source import UNKNOWNS, SourceType, random_sources, small_rotations, tensor_from_angles
from capkit.windows import Segment
from greens.support import Floats, Singles, parallel_map

_POOL, _NODES, _CELL_DEG = 60_000, 2500, 2.0
_RIGIDITY = 0.17  # the relative error that the rock at the source gives a moment, in any Earth
_LOCAL_KM, _LOCAL_SHARE = 0.5, 0.06  # and the error that the ground above it gives a depth
_NEGLIGIBLE = 11.0  # below the greatest log of mass
_EARTH_EVIDENCE = 0.2
_PATH_SCATTER, _KIND_SCATTER, _OWN_SCATTER = 0.8, 0.5, 0.4  # of the logs of the random weights


class Drawn(NamedTuple):
    samples: Samples
    #: For each search: its share of the draws, and its best depth and source among those tried.
    shares: Floats
    leaders: list[tuple[float, Floats]]


class _Cell(NamedTuple):
    """One search at one depth. Arrays hold one source for each draw."""

    log_mass: Floats
    sources: Floats
    sizes: Floats
    least: float
    leader: Floats


def moment_factor(
    explained: Floats | float, noise: Floats | float, share: Floats | float
) -> Floats:
    """What to multiply a least-squares size by. The first two are shares of the records' energy.

    Least squares shrinks the source by the correlation. That is right if the misfit is scattered
    energy, and wrong if it is errors of phase. `share` is how much of it is taken to be the latter.
    """
    ratio = np.maximum(1 - np.asarray(noise), explained) / np.maximum(explained, 0.05)
    return ratio ** (0.5 * np.asarray(share))


def draw_sources(
    lead: DepthSearch, searches: Sequence[DepthSearch], depths_km: Sequence[float], count: int,
    rng: np.random.Generator,
) -> Drawn:  # fmt: skip
    """`searches` fit the same windows, each in its own Earth. They are weighed by their fit."""
    first, depths = searches[0], np.array(depths_km)
    nodes, log_volumes = _nodes(lead)
    weights = first.weights * random_weights(first.segments, count, rng)
    picks, phase_share = rng.random((2, count))
    scatter = rng.standard_normal(count)
    noise = np.array([segment.noise_energy / segment.energy for segment in first.segments])
    half, every = 0.5 * first.freedom, np.arange(len(first.segments))
    both_signs = np.stack([nodes.T, -nodes.T]).astype(float)

    usual = -half * math.log(first.unexplained())

    def cell(task: tuple[DepthSearch, float]) -> _Cell:
        search, depth = task
        tables, penalty = search.tables[depth], search.penalty(depth)
        sums = tables.correlate(nodes, every)
        plain = (first.weights.astype(np.float32) @ sums).reshape(-1, 2, 2, BLOCK)
        correlation, energy = plain.transpose(2, 1, 0, 3).reshape(2, 2, -1)[..., : nodes.shape[1]]
        log_prior = -half * np.log(penalty(both_signs)) if penalty else np.zeros(energy.shape)
        fit = log_prior - half * _log_misfit(
            first.weights @ tables.data_energy, correlation, energy
        )
        mass = fit + log_volumes
        # A depth that fits far worse than the best needs only its few likeliest sources.
        sign, node = np.nonzero(mass >= min(max(mass.max(), usual) - _NEGLIGIBLE, mass.max() - 2))
        block, column = node // BLOCK, 2 * BLOCK * sign + node % BLOCK
        correlation, energy = (
            weights.astype(np.float32) @ sums[block, :, column + row].T for row in (0, BLOCK)
        )
        total = weights @ tables.data_energy
        masses = (log_prior[sign, node] + log_volumes[node]).astype(np.float32)
        masses = masses - half * _log_misfit(total[:, None], correlation, energy)
        top = masses.max(axis=1)
        running = np.exp(masses - top[:, None]).cumsum(axis=1)
        taken = (running < picks[:, None] * running[:, -1:]).sum(axis=1).clip(max=len(node) - 1)
        c, e = (a[np.arange(count), taken].astype(float).clip(1e-30) for a in (correlation, energy))
        explained = (c * c / e / total).clip(1e-3, 1)
        noisy = weights @ (noise * tables.data_energy) / total
        sizes = c / e * moment_factor(explained, noisy, phase_share)
        sizes *= np.exp(
            scatter * np.sqrt((1 / explained - 1) / (2 * half) + _RIGIDITY**2).clip(max=1)
        )
        return _Cell(
            top + np.log(running[:, -1]),
            both_signs[sign[taken], node[taken]],
            sizes,
            -float(fit.max()),
            both_signs.reshape(-1, 6)[fit.argmax()],
        )

    cells = parallel_map(cell, [(search, depth) for search in searches for depth in depths_km])
    shape = len(searches), len(depths)
    log_mass, sources, sizes, least, leaders = (
        np.reshape(values, shape + np.shape(values[0])) for values in zip(*cells, strict=True)
    )
    edges = _cell_edges(depths, first.earth.floor_km)
    log_mass = log_mass + np.log(np.diff(edges) + 1e-9)[:, None]
    # Every Earth is wrong in ways that the others share, so a better fit counts only in part.
    evidence = _EARTH_EVIDENCE * np.logaddexp.reduce(log_mass, axis=1)
    earth, draws = (evidence + rng.gumbel(size=evidence.shape)).argmax(axis=0), np.arange(count)
    level = (log_mass[earth, :, draws] + rng.gumbel(size=(count, len(depths)))).argmax(axis=1)
    found = rng.uniform(edges[level], edges[level + 1]) - first.earth.floor_km
    if len(depths) > 1:
        found += (_LOCAL_KM + _LOCAL_SHARE * np.minimum(found, 40)) * rng.standard_normal(count)
    found = first.earth.floor_km + np.abs(found)
    chances = np.exp(evidence - np.logaddexp.reduce(evidence, axis=0)).mean(axis=1)
    drawn = sources[earth, level, draws]
    if lead.kind != "force" and not lead.settings.mechanism:  # each node stands for its cell
        turns = small_rotations(_CELL_DEG, 1)
        drawn = np.einsum("nij,nj->ni", turns[rng.integers(len(turns), size=count)], drawn)
    return Drawn(
        Samples(found, drawn, sizes[earth, level, draws]),
        chances,
        [(float(depths[d]), leaders[m, d]) for m, d in enumerate(least.argmin(axis=1))],
    )


def random_weights(segments: Sequence[Segment], count: int, rng: np.random.Generator) -> Floats:
    """[draw, segment]: log-normal, with parts that like paths and windows of a kind share."""
    values, vectors = np.linalg.eigh(path_correlation(segments))
    kinds = np.unique([segment.kind.name for segment in segments], return_inverse=True)[1]
    by_path, own, by_kind = rng.standard_normal((3, count, len(segments)))
    by_path = by_path @ ((vectors * np.sqrt(values.clip(0))) @ vectors.T)
    return np.exp(_PATH_SCATTER * by_path + _OWN_SCATTER * own + _KIND_SCATTER * by_kind[:, kinds])


def plausible_depths(search: DepthSearch, most: int = 9) -> list[float]:
    """Of those searched: the ones that fit, and their neighbours, which other Earths may want."""
    depths = np.array(sorted(search.solutions))
    rise = np.log([search.solutions[d].objective / search.best.objective for d in depths])
    coarse = np.isin(depths, search.problem.depths_km) | (depths > max(search.problem.depths_km))
    fitting = np.flatnonzero(0.5 * search.freedom * rise < 6)
    above, below = (side[coarse[side]] for side in np.split(np.arange(len(depths)), [fitting[0]]))
    first = above[-1] if len(above) else fitting[0]
    last = next((i for i in below if i > fitting[-1]), fitting[-1])
    wanted = np.linspace(depths[first], depths[last], most)
    spacing = 0.3 * (wanted[1] - wanted[0])
    nearest = (np.abs(wanted[:, None] - depths) - spacing * coarse).argmin(axis=1)
    return depths[np.unique(nearest)].tolist()


def _log_misfit(total: Floats | float, correlation: Singles, energy: Singles) -> Singles:
    explained = np.maximum(correlation, 0) ** 2 / np.maximum(energy, np.float32(1e-30))
    return np.log(np.maximum(1 - explained / np.float32(total), np.float32(1e-5)))


def _cell_edges(depths: Floats, floor_km: float) -> Floats:
    if len(depths) == 1:
        return np.repeat(depths, 2)
    middles = 0.5 * (depths[1:] + depths[:-1])
    ends = max(2 * depths[0] - middles[0], floor_km), 2 * depths[-1] - middles[-1]
    return np.concatenate([ends[:1], middles, ends[1:]])


def _nodes(lead: DepthSearch) -> tuple[Singles, Floats]:
    """Sources [element, node], denser near the best ones, and the log of each one's volume."""
    if lead.settings.mechanism:
        return lead.grid, np.zeros(1)
    ranked = sorted(lead.solutions.values(), key=lambda solution: solution.objective)
    close = [s for s in ranked if lead.freedom * math.log(s.objective / ranked[0].objective) < 8]
    centres = np.array([solution.source for solution in close], dtype=np.float32)
    pool, lots = _pool(lead.kind)
    lengths = 1 if lead.kind == "force" else np.array([0.5, 1, 1, 0.5, 1, 0.5], dtype=np.float32)
    apart = np.sqrt(np.maximum(1 - np.abs(pool @ (lengths * centres).T).max(axis=1), 1e-6))
    rarity = apart ** (UNKNOWNS[lead.kind] - 1)  # as many nodes in each shell about a centre
    level = float(np.partition(lots * rarity, _NODES)[_NODES])
    kept = lots * rarity < level
    log_volumes = np.append(np.log(np.maximum(rarity[kept] / level, 1)), 0.0)
    return np.ascontiguousarray(np.vstack([pool[kept], centres[:1]]).T), log_volumes


@cache
def _pool(kind: SourceType) -> tuple[Singles, Floats]:
    """Sources of every orientation, even on the lune, and a random lot for each."""
    rng = np.random.default_rng(0)
    strike, cos_dip, rake, longitude, latitude, lots = rng.random((6, _POOL))
    if kind == "force":
        return random_sources(kind, _POOL, rng).astype(np.float32), lots
    lune = 60 * (longitude - 0.5) * (kind != "dc"), 180 * (latitude - 0.5) * (kind == "full")
    tensors = tensor_from_angles(360 * strike, np.degrees(np.arccos(cos_dip)), 360 * rake, *lune)
    return tensors.astype(np.float32), lots
