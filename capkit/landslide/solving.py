"""The smoothest history that the records ask for, with its span and the windows' shifts.

The weight of the smoothing and the span both minimise Akaike's Bayesian information criterion,
ABIC (Akaike 1980), which is -2 ln of the probability of the records.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from capkit.core import grouped
from capkit.landslide.system import LAGS, System
from capkit.landslide.traces import KIND_OF
from greens.support import Floats

#: The first and last sample of the force, at both of which it is zero.
Ends = tuple[int, int]

_WEIGHTS = np.logspace(-6, 1, 57)  # in units of the largest eigenvalue
_OWN_SHIFT = 0.15  # how far one path strays from the network's speed, in units of the reach


class Solution(NamedTuple):
    force: Floats  # [component, time], in N
    ends: Ends
    lags: Sequence[int]
    weight: float  # of the smoothing
    smoothing: float  # the same, in units of the largest eigenvalue
    abic: float
    misfit: float
    energy: float

    @property
    def unexplained(self) -> float:
        return self.misfit / self.energy


@lru_cache(maxsize=256)
def _shapes(steps: int, count: int) -> Floats:
    """Curves that vanish at both ends and sum to zero, since the mass starts and ends at rest.

    They are scaled so that the squared norm of their coefficients is that of the force's slope.
    """
    orders = np.arange(1, count + 1)
    sines = np.sin(np.pi * np.outer(np.arange(steps + 1), orders) / steps) * np.sqrt(steps) / orders
    return sines @ null_space(sines.sum(axis=0)[None])


def basis(system: System, ends: Ends) -> Floats:
    """[component and sample, coefficient], with no period much shorter than the band's."""
    steps = ends[1] - ends[0]
    count = min(max(round(3 * steps * system.dt * system.band[1]), 3), steps - 1)
    margins = (ends[0], len(system.time_s) - 1 - ends[1]), (0, 0)
    return np.kron(np.eye(3), np.pad(_shapes(steps, count), margins))


def solve(system: System, ends: Ends, lags: Sequence[int]) -> Solution:
    shapes, (right, energy) = basis(system, ends), system.data(lags)
    values, vectors = np.linalg.eigh(shapes.T @ system.normal @ shapes)
    values, along = np.maximum(values, 0), vectors.T @ (shapes.T @ right)
    weights = values[-1] * _WEIGHTS[:, None]
    costs = np.maximum(energy - (along**2 / (values + weights)).sum(axis=1), 1e-9 * energy)
    abic = system.freedom * np.log(costs) + np.log1p(values / weights).sum(axis=1)
    best = int(abic.argmin())
    force = shapes @ (vectors @ (along / (values + weights[best])))
    misfit = energy - 2 * right @ force + force @ system.normal @ force
    numbers = weights[best, 0], _WEIGHTS[best], abic[best], max(misfit, 1e-9 * energy), energy
    return Solution(force.reshape(3, -1), ends, lags, *map(float, numbers))


def aligned(system: System, ends: Ends) -> Solution:
    """With the shifts that fit: first one error of speed for each kind of wave, then each path's.

    Rayleigh waves from a horizontal and a vertical force differ by a quarter period, so free
    shifts could turn one into the other. Hence a path's own shift has a narrow Gaussian prior.
    """
    windows, indices = system.windows, range(len(system.windows))
    kinds = grouped(indices, lambda i: KIND_OF[windows[i].trace.component])
    lags = np.full(len(windows), len(LAGS) // 2)
    solution, shapes = solve(system, ends, lags.tolist()), basis(system, ends)
    inverse = np.linalg.inv(
        shapes.T @ system.normal @ shapes + solution.weight * np.eye(shapes.shape[1])
    )
    rights = [sum(windows[i].products for i in own) @ shapes for own in kinds.values()]
    totals = rights[0][:, None] + (rights[1] if len(rights) > 1 else np.zeros_like(rights[0][:1]))
    unexplained = np.maximum(1 - ((totals @ inverse) * totals).sum(-1) / solution.energy, 1e-3)
    # The errors of the speeds are shared by all paths, so one station's worth of evidence counts.
    evidence = system.freedom / np.sqrt(len(windows)) * np.log(unexplained)
    prior = (2 * LAGS) ** 2
    scores = evidence + prior[:, None] + prior[: totals.shape[1]]
    usual = np.unravel_index(scores.argmin(), scores.shape)
    for own, lag in zip(kinds.values(), usual, strict=False):
        lags[own] = lag
    for _ in range(3):
        solution = solve(system, ends, lags.tolist())
        variance = solution.misfit / system.freedom
        for own, lag in zip(kinds.values(), usual, strict=False):
            for path in grouped(own, lambda i: windows[i].trace.name).values():
                gain = 2 * sum(windows[i].products for i in path) @ solution.force.ravel()
                lags[path] = np.argmax(gain / variance - ((LAGS - LAGS[lag]) / _OWN_SHIFT) ** 2)
    return solve(system, ends, lags.tolist())


def best_span(system: System, duration_s: float | None) -> Solution:
    """The likeliest start and end within the system's time, or the start for a given duration."""
    last = len(system.time_s) - 1
    lags, shortest = aligned(system, (0, last)).lags, 4

    @cache
    def abic(ends: Ends) -> float:
        return solve(system, ends, lags).abic

    if duration_s:
        steps = min(max(round(duration_s / system.dt), shortest), last)
        return aligned(system, min(((i, i + steps) for i in range(last - steps + 1)), key=abic))
    marks = np.unique(np.linspace(0, last, 11).round().astype(int)).tolist()
    ends = min(((i, j) for i in marks for j in marks if j - i >= shortest), key=abic)
    for stride in (4, 2, 1):
        before = None
        while ends != before:
            before, moves = ends, (0, -stride, stride)
            near = [(ends[0] + a, ends[1] + b) for a in moves for b in moves]
            ends = min(
                ((i, j) for i, j in near if 0 <= i <= j - shortest <= last - shortest), key=abic
            )
    return aligned(system, ends)
