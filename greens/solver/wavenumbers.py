"""The wavenumber grid, and the Bessel table that turns the integral over k into a product.

Past the slowest surface wave the integrand is smooth. There it is tapered off over a width of
`taper_span / distance`, which changes nothing at that distance, and the grid coarsens. So a
shallow source, or one at the receiver's depth, needs few more wavenumbers than a deep one.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from greens.solver.complex_math import BLOCK
from greens.support import Floats, Singles

_ORIGIN_POINTS = 14


@dataclass(frozen=True)
class WavenumberGrid:
    k: Floats  # rad/km; whole blocks
    weights: Floats  # the quadrature's k dk
    smooth_from: float  # no pole or branch point lies past this k
    taper_edge: float  # half-width of a taper in erf units

    @property
    def taper_span(self) -> float:
        return taper_span(self.taper_edge)

    @cached_property
    def taper_shape(self) -> Floats:
        """A smooth fall from 1 to 0, tabulated from 0 to 1 and one step beyond."""
        shape = 0.5 * special.erfc(np.linspace(-1, 1, 4096) * self.taper_edge)
        return np.append((shape - shape[-1]) / (shape[0] - shape[-1]), 0.0)


def taper_edge(accuracy: float) -> float:
    return math.sqrt(math.log(1 / accuracy) + 7.0)


def taper_span(edge: float) -> float:
    """Width × distance at which a taper's leakage equals the jump at its ends, exp(-edge²)."""
    return 4 * edge**2


def dynamic_grid(dk: float, smooth_from: float, k_max: float, edge: float) -> WavenumberGrid:
    """Steps of `dk`, finer near 0 and growing geometrically past `smooth_from`.

    The trapezoid rule's error at k = 0 is a false plane wave that arrives at the vertical travel
    time and spoils long periods. A dozen more points there remove it.
    """
    growth = taper_span(edge) / 2  # points an e-fold: keeps dk × distance under 2
    knee = smooth_from / dk + _ORIGIN_POINTS + 4 * growth
    count = min(k_max / dk + _ORIGIN_POINTS, knee + growth * math.log1p(k_max / (dk * growth)))
    index = np.arange(BLOCK * (int(count + 1) // BLOCK + 1))
    stretch, settle = np.exp((index - knee) / growth), np.tanh(index / _ORIGIN_POINTS)
    k = dk * (index - 0.9 * _ORIGIN_POINTS * settle + growth * (stretch - stretch[0]))
    widths = dk * (1 - 0.9 * (1 - settle**2) + stretch)
    weights = k * widths
    weights[0] = widths[0] ** 2 / 12  # Euler-Maclaurin
    return WavenumberGrid(k, weights, smooth_from, edge)


def harmonic_grid(dk: float, k_max: float, edge: float) -> WavenumberGrid:
    """k = (l + ½) dk for each degree l of a sphere of radius 1/dk.

    Legendre functions are then Bessel functions of kr times √(Δ/sin Δ), to order 1/l (Hilb).
    """
    k = dk * (np.arange(BLOCK * (int(k_max / dk) // BLOCK + 1)) + 0.5)
    return WavenumberGrid(k, k * dk, math.inf, edge)


def static_grid(k_min: float, k_max: float, edge: float) -> WavenumberGrid:
    """A logarithmic grid: at zero frequency the integrand is smooth everywhere."""
    growth = taper_span(edge) / 2
    count = int(growth * math.log(k_max / k_min))
    k = k_min * np.exp(np.arange(BLOCK * (count // BLOCK + 1)) / growth)
    return WavenumberGrid(k, k**2 / growth, 0.0, edge)


def bessel_table(grid: WavenumberGrid, distances_km: Floats) -> Singles:
    """k dk J_m(kr) for m = 0 to 3, as [m, distance, k]."""
    x = distances_km[:, None] * grid.k
    j0, j1 = special.j0(x), special.j1(x)
    small = x < 0.05  # where the recurrence cancels
    inverse = 1 / np.where(small, 1.0, x)
    j2 = 2 * inverse * j1 - j0
    j3 = 4 * inverse * j2 - j1
    j2[small] = x[small] ** 2 / 8 * (1 - x[small] ** 2 / 12)
    j3[small] = x[small] ** 3 / 48 * (1 - x[small] ** 2 / 16)
    weights, far = np.tile(grid.weights, (len(x), 1)), grid.k > grid.smooth_from
    progress = np.outer(distances_km / grid.taper_span, grid.k[far] - grid.smooth_from)
    weights[:, far] *= np.interp(progress, np.linspace(0, 1, 4096), grid.taper_shape[:-1])
    table = np.empty((4, *x.shape), dtype=np.float32)
    for order, bessel in enumerate((j0, j1, j2, j3)):
        np.multiply(bessel, weights, out=table[order], casting="same_kind")
    return table
