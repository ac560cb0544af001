"""Complex arithmetic that vectorises, for the kernels of the layer algebra.

numba watches only a kernel's own file. After an edit here, touch the files that import this.
"""

import math

import numpy as np

from greens.support import Floats, inline

#: Wavenumbers at a time. A complex row of scratch is BLOCK real parts, then BLOCK imaginary.
BLOCK = 64


@inline
def get(rows: Floats, row: int, j: int) -> complex:
    return complex(rows[2 * row * BLOCK + j], rows[(2 * row + 1) * BLOCK + j])


@inline
def put(rows: Floats, row: int, j: int, value: complex) -> None:
    rows[2 * row * BLOCK + j] = value.real
    rows[(2 * row + 1) * BLOCK + j] = value.imag


@inline
def times(factor: float, z: complex) -> complex:
    return complex(factor * z.real, factor * z.imag)


@inline
def reciprocal(z: complex) -> complex:
    return times(1.0 / (z.real * z.real + z.imag * z.imag), z.conjugate())


@inline
def root(z: complex) -> complex:
    """The root with a positive real part, free of branches."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    small = 0.5 * z.imag / large
    real = large if z.real >= 0 else abs(small)
    imag = small if z.real >= 0 else math.copysign(large, z.imag)
    return complex(real, imag)


@inline
def decay_of(z: complex) -> complex:
    """exp(-z) for Re z >= 0, to 1e-10: Taylor series of a root, squared back up."""
    x = min(z.real, 40.0) * (-1 / 64)
    size = 1 / 720 + x * (1 / 5040 + x * (1 / 40320))
    size = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * size)))))
    size *= size
    size *= size
    size *= size
    size *= size
    turns = z.imag * (0.5 / math.pi)
    y = (np.rint(turns) - turns) * (0.5 * math.pi)
    y2 = y * y
    sin = 1 / 120 + y2 * (-1 / 5040 + y2 * (1 / 362880 + y2 * (-1 / 39916800)))
    cos = -1 / 720 + y2 * (1 / 40320 + y2 * (-1 / 3628800 + y2 * (1 / 479001600)))
    part = complex(
        size * (1 + y2 * (-1 / 2 + y2 * (1 / 24 + y2 * cos))),
        size * y * (1 + y2 * (-1 / 6 + y2 * sin)),
    )
    part *= part
    return part * part


@inline
def cross_sh(own: complex, half: complex, decay: complex, far: complex) -> tuple[complex, complex]:
    """The SH impedance on a layer's near side, and far displacement over near.

    `own` is the material's impedance μν, `half` is 1/(2 own), and `far` the impedance beyond.
    """
    beyond = reciprocal(own - far)
    near = reciprocal(half + decay * decay * (beyond - half))
    return own - near, beyond * decay * near
