"""Speeds of the fundamental Love and Rayleigh waves, by linear finite elements in depth.

Each wavenumber is a symmetric eigenproblem, whose least eigenvalue is ω² (Lysmer 1970; the
energies are eqs. 7.66 and 7.74 of Aki and Richards 2002). So no root can be missed.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import linalg

from greens.models import Model
from greens.support import Floats

_ELEMENTS = 24
_WAVELENGTHS_DEEP = 2.5


@lru_cache(maxsize=4096)
def surface_wave_speeds(model: Model, frequency_hz: float, love: bool) -> tuple[float, float]:
    """Phase and group velocity in km/s, to about 1%. Water counts as a load on the sea floor."""
    omega = 2 * math.pi * frequency_hz
    phase = group = float(model.at(model.solid_top_km + 0.8 / frequency_hz)[0, 2])
    k = omega / phase
    for _ in range(6):
        found, group = _fundamental(model, k, love)
        k += np.clip((omega - found) / group, -0.4 * k, 0.6 * k)
        if abs(found / omega - 1) < 0.01:
            break
    return float(omega / k), group


def _fundamental(model: Model, k: float, love: bool) -> tuple[float, float]:
    """ω and dω/dk at one wavenumber."""
    floor, span = model.solid_top_km, _WAVELENGTHS_DEEP * 2 * math.pi / k
    edges = floor + span * np.linspace(0, 1, _ELEMENTS + 1) ** 2.2
    inner = model.nodes[(model.nodes[:, 0] > floor) & (model.nodes[:, 0] < edges[-1]), 0]
    edges = np.unique(np.append(edges, inner[:: 1 + len(inner) // 40]).round(6))
    h = np.diff(edges)
    _, vp, vs, density, *_ = model.at(edges[:-1] + h / 2).T
    mu, modulus = density * vs**2, density * vp**2

    def assembled(weights: Floats, element: list[list[float]]) -> Floats:
        (top, right), (left, bottom) = element
        matrix, step = np.zeros((len(h), len(h))), len(h) + 1  # the last node is held still
        cells = matrix.reshape(-1)
        cells[::step], cells[1::step], cells[len(h) :: step] = (
            top * weights,
            right * weights[:-1],
            left * weights[:-1],
        )
        cells[step::step] += bottom * weights[:-1]
        return matrix

    def joined(xx: Floats, zz: Floats, xz: Floats | float = 0.0) -> Floats:
        matrix, n = np.zeros((2 * len(h), 2 * len(h))), len(h)
        matrix[:n, :n], matrix[n:, n:], matrix[:n, n:], matrix[n:, :n] = (
            xx,
            zz,
            xz,
            np.transpose(xz),
        )
        return matrix

    values, slopes = [[1 / 3, 1 / 6], [1 / 6, 1 / 3]], [[1.0, -1.0], [-1.0, 1.0]]
    mass = assembled(density * h, values)
    square, constant = assembled(mu * h, values), assembled(mu / h, slopes)
    linear = np.zeros_like(mass)
    if not love:
        mixed = [[-0.5, 0.5], [-0.5, 0.5]]  # a value times a slope
        coupling = assembled(modulus - 2 * mu, mixed) - assembled(mu, mixed).T
        linear = joined(linear, linear, coupling)
        square = joined(assembled(modulus * h, values), square)
        constant = joined(constant, assembled(modulus / h, slopes))
        mass = joined(mass, mass)
        mass[len(h), len(h)] += model.nodes[0, 3] * floor
    stiffness = k**2 * square + k * linear + constant
    (value,), shapes = linalg.eigh(stiffness, mass, subset_by_index=(0, 0), check_finite=False)
    omega, shape = math.sqrt(value), shapes[:, 0]
    return omega, float(shape @ (2 * k * square + linear) @ shape) / (2 * omega)
