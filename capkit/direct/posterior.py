"""Samples of mechanism and rays, by sequential Monte Carlo (Del Moral et al. 2006)."""

import numpy as np
from numpy.typing import NDArray

from capkit.core import Settings
from capkit.direct.likelihood import Likelihood
from capkit.source import (
    best_double_couple,
    from_matrix,
    kagan_angle,
    random_sources,
    ranged_grid,
    tensor_from_angles,
    to_matrix,
    within_ranges,
)
from greens.support import Floats

_FIRST, _KEPT, _MOVES = 8000, 1000, 4


def sample(
    likelihood: Likelihood, settings: Settings, rng: np.random.Generator
) -> tuple[Floats, NDArray[np.int64]]:
    """Tensors of unit moment, and the draw of rays that goes with each."""
    tensors, n_draws = _prior(settings, rng), len(likelihood.rows)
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
            turned = tensors if settings.mechanism else _turned(tensors, step, rng)
            others = np.where(rng.random(_KEPT) < 0.3, rng.integers(n_draws, size=_KEPT), draws)
            tried = likelihood(turned, others)
            taken = np.log(rng.random(_KEPT)) < power * (tried - scores)
            if settings.angle_ranges:
                taken &= within_ranges(turned, settings.angle_ranges)
            tensors[taken], draws[taken], scores[taken] = turned[taken], others[taken], tried[taken]
            step = min(step * np.exp(2 * (taken.mean() - 0.35)), 0.6)
    return tensors, draws


def centre(tensors: Floats, reach_deg: float) -> Floats:
    """The mean double couple about the sample that has most others within reach."""
    trials = tensors[:: 1 + len(tensors) // 60]
    # For double couples of unit moment, this product falls as the cosine of twice a small angle.
    alike = np.einsum("aij,bij->ab", to_matrix(trials), to_matrix(tensors)) / 2
    heart = trials[(alike > np.cos(np.radians(2 * reach_deg))).sum(axis=1).argmax()]
    near = kagan_angle(tensors, heart) <= 2 * reach_deg
    return best_double_couple(tensors[near].mean(axis=0)).tensor()


def _prior(settings: Settings, rng: np.random.Generator) -> Floats:
    if settings.mechanism:
        return np.tile(tensor_from_angles(*settings.mechanism), (_KEPT, 1))
    if settings.angle_ranges:
        return rng.choice(ranged_grid(settings.angle_ranges, 3.0).T.astype(float), _FIRST)
    return random_sources("dc", _FIRST, rng)


def _effective(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def _turned(tensors: Floats, step: float, rng: np.random.Generator) -> Floats:
    """By small random rotations, in Cayley's form."""
    half = np.cross(np.eye(3), 0.5 * step * rng.standard_normal((len(tensors), 1, 3)))
    turn = np.eye(3) + 2 * (half + half @ half) / (1 + 0.5 * (half**2).sum((1, 2), keepdims=True))
    return from_matrix(turn @ to_matrix(tensors) @ turn.swapaxes(1, 2))
