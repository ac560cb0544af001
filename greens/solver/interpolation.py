"""Green's functions between the distances of a grid.

Neighbouring traces are first shifted so that the middle of the wave train, between the P wave
and the slowest surface wave, arrives together. What is left varies slowly with distance, and
an eight-point Lagrange formula follows it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from greens.models import Model
from greens.solver.sampling import Sampling
from greens.support import Floats

HALF_STENCIL = 4


def surface_slowness(model: Model, frequency_hz: float) -> float:
    """A bound, in s/km, on the horizontal slowness of the waves that a surface receiver sees.

    A guided wave cannot be slower than the slowest slab that is a quarter-wavelength thick.
    """
    depths = np.append(0.0, np.geomspace(1e-3, 800, 1500))
    rows = model.at(0.5 * (depths[1:] + depths[:-1]))
    times = np.cumsum(np.diff(depths) / np.where(rows[:, 2] > 0, rows[:, 2], 0.8 * rows[:, 1]))
    times = np.append(0.0, times)
    quarter = 0.25 / frequency_hz
    tops = times <= max(times[-1] - quarter, 0.0)
    slab = np.interp(times[tops] + quarter, times, depths) - depths[tops]
    return float(quarter / slab.min() / 0.88)


def distance_step_km(model: Model, max_frequency_hz: float, accuracy: float) -> float:
    """The step at which aligned waves drift 1.2 rad at most, which costs 0.5% at that limit."""
    drift = 1.2 * (accuracy / 0.01) ** (1 / (2 * HALF_STENCIL))
    step = drift / (math.pi * max_frequency_hz * surface_slowness(model, max_frequency_hz))
    return float(f"{step:.2g}")


def interpolate(
    spectra: list[NDArray[np.complex64]],
    nodes_km: Floats,
    distances_km: Floats,
    model: Model,
    sampling: Sampling,
) -> NDArray[np.complex64]:
    """[depth, distance, function, frequency] from each depth's [node, function, frequency]."""
    size = 2 * HALF_STENCIL
    firsts = np.searchsorted(nodes_km, distances_km, side="right") - HALF_STENCIL
    firsts = firsts.clip(0, len(nodes_km) - size)
    middle_slowness = 0.5 * surface_slowness(model, sampling.max_frequency_hz)
    result = np.empty((len(spectra), len(distances_km), *spectra[0].shape[1:]), dtype=np.complex64)
    others = ~np.eye(size, dtype=bool)
    for i, (first, distance) in enumerate(zip(firsts, distances_km, strict=True)):
        nodes = nodes_km[first : first + size]
        lagrange = np.prod(
            (distance - nodes) / np.where(others, nodes[:, None] - nodes, 1), axis=1, where=others
        )
        advance = np.exp(1j * middle_slowness * np.outer(nodes - distance, sampling.omegas))
        weights = (lagrange[:, None] * advance).astype(np.complex64)[:, None]
        for depth, grid in enumerate(spectra):
            np.sum(np.asarray(grid)[first : first + size] * weights, axis=0, out=result[depth, i])
    return result
