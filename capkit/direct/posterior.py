"""Samples of mechanism and rays, by sequential Monte Carlo (Del Moral et al. 2006)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from capkit.direct.likelihood import Likelihood
from capkit.source import (
    random_sources,
    ranged_grid,
    turned,
    within_ranges,
)
from greens.support import Floats

_FIRST, _KEPT, _MOVES = 8000, 1000, 4


def sample(
    likelihood: Likelihood, ranges: Sequence[float] | None, rng: np.random.Generator
) -> tuple[Floats, NDArray[np.int64]]:
    """Tensors of unit moment, and the draw of rays that goes with each."""
    tensors, n_draws = _prior(ranges, rng), len(likelihood.rows)
    draws = rng.integers(n_draws, size=len(tensors))
    scores, power, step = likelihood(tensors, draws), 0.0, 0.4
    while power < 1:
        rise = 1 - power
        while _effective(weights := np.exp(rise * (scores - scores.max()))) < _KEPT / 2:
            rise *= 0.7
        power = 1.0 if rise == 1 - power else power + rise
        kept = rng.choice(len(weights), _KEPT, p=weights / weights.sum())
        tensors, draws, scores = tensors[kept], draws[kept], scores[kept]
        for _ in range(_MOVES):
            moved = turned(tensors, step * rng.standard_normal((_KEPT, 3)))
            others = np.where(rng.random(_KEPT) < 0.3, rng.integers(n_draws, size=_KEPT), draws)
            tried = likelihood(moved, others)
            taken = np.log(rng.random(_KEPT)) < power * (tried - scores)
            if ranges:
                taken &= within_ranges(moved, ranges)
            tensors[taken], draws[taken], scores[taken] = moved[taken], others[taken], tried[taken]
            step = min(step * np.exp(2 * (taken.mean() - 0.35)), 0.6)
    return tensors, draws


def _prior(ranges: Sequence[float] | None, rng: np.random.Generator) -> Floats:
    if ranges:
        return rng.choice(ranged_grid(ranges, 3.0).T.astype(float), _FIRST)
    return random_sources("dc", _FIRST, rng)


def _effective(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))
