"""A bagged posterior (Huggins and Miller 2024), for `invert` and for `cluster invert`.

Each draw weighs the windows at random, and has its own posterior over Earths, depths and sources.
The weights carry the stations' disagreement, and each posterior what they cannot resolve. The
draws are the same in every run, and their masses are summed, so no seed moves the outcome.
"""

import zlib
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from capkit.source import UNKNOWNS, SourceType, random_sources, tensor_from_angles
from greens.support import Floats, Integers, Singles

DRAWS, SAMPLES_A_DRAW = 256, 16
#: Every Earth is wrong in ways that the others share, so a better fit counts only to this power.
EARTH_EVIDENCE = 0.15
NEGLIGIBLE = 11.0  # below the greatest log of mass
_POOL, _NODES, _MOST_KEPT, _TEMPER = 60_000, 2500, 384, 0.4


class Cell(NamedTuple):
    """The sources that matter at one depth of one Earth. The other arrays are [draw, source]."""

    nodes: Integers
    log_mass: Singles
    sizes: Singles  # of least squares
    explained: Singles


class Picks(NamedTuple):
    """For each sample: its cell, node and draw, its size, and the share that it explains."""

    cells: Integers
    nodes: Integers
    draws: Integers
    sizes: Floats
    explained: Floats


@lru_cache(maxsize=4096)
def normals(name: str, count: int = DRAWS) -> Floats:
    """Evenly spread standard normal values, in an order that depends on the name alone.

    So a station keeps its random weights when another one is left out.
    """
    rng = np.random.default_rng(zlib.crc32(name.encode(errors="replace")))
    half = special.ndtri((rng.permutation(count // 2) + 0.5) / (count // 2))
    return np.concatenate([half, -half])


def correlated(names: Sequence[str], correlation: Floats) -> Floats:
    """[draw, name]: standard normal values with this correlation."""
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return np.transpose([normals(name) for name in names]) @ root


def log_misfit(total: Floats | float, correlation: Floats, energy: Floats) -> Floats:
    """Of the share of the energy that is left, at the size of least squares."""
    return np.log(1 - _explained(total, correlation, energy))


def _explained(total: Floats | float, correlation: Floats, energy: Floats) -> Floats:
    share = np.maximum(correlation, 0) ** 2 / np.maximum(energy * total, np.float32(1e-30))
    return np.minimum(share, np.float32(1 - 1e-5))


def thinned(log_mass: Floats) -> tuple[Integers, Floats]:
    """The nodes to keep, of those whose usual mass is at most 1, and the log of each one's chance
    of being kept. That is priority sampling (Duffield et al. 2007), by a tempered mass because
    the random weights widen the posterior."""
    keys = (
        np.log(special.ndtr(normals("lots", 2 * len(log_mass))[: len(log_mass)]))
        - _TEMPER * log_mass
    )
    count = _MOST_KEPT if log_mass.max() > -NEGLIGIBLE else _MOST_KEPT // 16
    level = np.partition(keys, count)[count]
    kept = np.flatnonzero(keys < level)
    return kept, np.minimum(level + _TEMPER * log_mass[kept], 0)


def weigh(nodes: Integers, log_prior: Floats, half: float, *sums: Floats) -> Cell:
    """From each draw's weighted sums: of the records' energy [draw], and of the correlation and
    the synthetics' energy [draw, node]. `half` is half the number of independent data."""
    total, correlation, energy = (each.astype(np.float32, copy=False) for each in sums)
    explained = _explained(total[:, None], correlation, energy)
    log_mass = log_prior.astype(np.float32) - np.float32(half) * np.log(1 - explained)
    return Cell(nodes, log_mass, correlation / energy.clip(1e-30), explained)  # type: ignore[arg-type]


def resample(
    cells: Sequence[Cell],
    earths: Sequence[int],
    log_widths: Floats | float = 0.0,
    power: float = 1.0,
) -> tuple[Picks, Floats]:
    """Samples at even steps through the summed mass, and the share of each Earth.

    `earths` gives the number of each cell's Earth. Within an Earth, a cell's mass counts to this
    `power`, and is then multiplied by its width.
    """
    tops = np.array([cell.log_mass.max(axis=1) for cell in cells])
    running = [
        np.exp(c.log_mass - top[:, None]).cumsum(axis=1) for c, top in zip(cells, tops, strict=True)
    ]
    log_mass, own = tops + np.log([each[:, -1] for each in running]), np.array(earths)
    tempered = power * log_mass + np.reshape(log_widths, (-1, 1))
    totals = np.array([np.logaddexp.reduce(tempered[own == n]) for n in range(own.max() + 1)])
    shares = special.softmax(EARTH_EVIDENCE / power * totals, axis=0)
    masses = np.exp(tempered - totals[own]) * shares[own]  # [cell, draw]
    order = np.random.default_rng(0).permutation(DRAWS * SAMPLES_A_DRAW)
    draws, levels = order % DRAWS, (order + 0.5) / len(order)
    ends = masses.cumsum(axis=0)[:, draws]
    chosen = (ends < levels).sum(axis=0).clip(max=len(cells) - 1)
    within = (ends[chosen, np.arange(len(order))] - levels) / masses[chosen, draws].clip(1e-30)
    nodes, (sizes, explained) = np.zeros(len(order), int), np.zeros((2, len(order)))
    for n in np.unique(chosen):
        cell, at = cells[n], np.flatnonzero(chosen == n)
        # Each draw's running sum is lifted above the last one's, so that one search serves all.
        stairs = running[n] / running[n][:, -1:] + np.arange(DRAWS)[:, None]
        taken = np.searchsorted(stairs.ravel(), draws[at] + within[at].clip(1e-9, 1 - 1e-9))
        nodes[at] = cell.nodes[taken % len(cell.nodes)]
        sizes[at], explained[at] = cell.sizes.flat[taken], cell.explained.flat[taken]
    return Picks(chosen, nodes, draws, sizes.clip(1e-30), explained.clip(1e-3)), shares.mean(axis=1)


def nodes_about(centres: Floats, kind: SourceType) -> tuple[Floats, Floats]:
    """Sources [node, element], denser near the centres, and the log of each one's volume.

    A node stands for its reverse too.
    """
    pool, lots = _pool(kind)
    lengths = 1 if kind == "force" else np.array([0.5, 1, 1, 0.5, 1, 0.5])
    cosines = pool @ (lengths * centres).T.astype(np.float32)
    apart = np.sqrt(np.maximum(1 - np.abs(cosines).max(axis=1), 1e-6))
    rarity = apart ** (UNKNOWNS[kind] - 1)  # as many nodes in each shell about a centre
    level = float(np.partition(lots * rarity, _NODES)[_NODES])
    kept = lots * rarity < level
    log_volumes = np.append(np.log(np.maximum(rarity[kept] / level, 1)), 0.0)
    return np.vstack([pool[kept], centres[:1]]), log_volumes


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
