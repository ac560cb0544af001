"""The SH part of the layer algebra alone, for a receiver at the top of the stack.

A sweep can start from the impedance that an earlier one left, so the deep part of many models is
swept once.
"""

import cmath
import math

import numpy as np

from greens.solver.complex_math import BLOCK, cross_sh, decay_of, get, put, reciprocal, root, times
from greens.solver.layer_algebra import DENSITY_SH, GAIN_SH, NODE, QS, THICKNESS, VS
from greens.support import Complexes, Floats, Integers, Singles, kernel, stage

_IMPEDANCE, _NU, _DECAY, _TRANSFER = range(4)  # complex rows of the scratch array


@stage
def _material(layer: Floats, omega: complex) -> tuple[complex, complex]:
    """The rigidity, and the square of the shear wavenumber."""
    vs = layer[VS] * (1 + (cmath.log(omega / (2 * math.pi)) / math.pi + 0.5j) / layer[QS])
    return layer[DENSITY_SH] * vs * vs, (omega / vs) ** 2


@stage
def _cross(work: Floats, k2: Floats, layer: Floats, omega: complex, half_space: bool) -> None:
    mu, ks2 = _material(layer, omega)
    thickness = layer[THICKNESS]
    for j in range(BLOCK):
        put(work, _NU, j, root(k2[j] - ks2))
    if half_space:
        for j in range(BLOCK):
            put(work, _IMPEDANCE, j, -mu * get(work, _NU, j))
    for j in range(BLOCK):
        put(work, _DECAY, j, decay_of(times(thickness, get(work, _NU, j))))
    for j in range(BLOCK):
        own = mu * get(work, _NU, j)
        near, transfer = cross_sh(
            own, reciprocal(own + own), get(work, _DECAY, j), get(work, _IMPEDANCE, j)
        )
        put(work, _IMPEDANCE, j, near)
        put(work, _TRANSFER, j, transfer)


@kernel
def sweep_sh(
    stack: Floats,
    sources: Floats,
    omegas: Complexes,
    k2: Floats,
    blocks: Integers,
    cutoff: float,
    impedances: Floats,
    out: Singles,
) -> None:
    """Carry impedances[frequency, block] from the stack's bottom to its top, in place.

    Fill out[source, (displacement, shear strain), frequency, real or imaginary, k] at each source,
    for a unit force on the top. Frequency f gets blocks[f] blocks of the squared wavenumbers.
    """
    work, held = np.empty(8 * BLOCK), np.empty((len(sources), 4 * BLOCK))
    deepest = int(sources[:, NODE].max()) if len(sources) else 0
    for f in range(len(omegas)):
        for block in range(blocks[f]):
            own, last, decay = k2[block * BLOCK : (block + 1) * BLOCK], len(stack), 0.0
            for i in range(deepest, len(stack)):  # what echoes from beyond `cutoff` is never seen
                decay += (
                    2
                    * stack[i, THICKNESS]
                    * math.sqrt(max(own[0] - (omegas[f].real / stack[i, VS]) ** 2, 0.0))
                )
                if decay > cutoff:
                    last = i + 1
                    break
            stored = impedances[f, block]
            for j in range(2 * BLOCK):
                work[j] = stored[j]
            for node in range(last, -1, -1):
                if node < last:
                    _cross(work, own, stack[node], omegas[f], decay > cutoff and node == last - 1)
                for s in range(len(sources)):
                    row = held[s]
                    if sources[s, NODE] == node:
                        gain, compliance = (
                            sources[s, GAIN_SH],
                            1 / _material(sources[s], omegas[f])[0],
                        )
                        for j in range(BLOCK):
                            put(row, 0, j, complex(gain))
                            put(row, 1, j, gain * compliance * get(work, _IMPEDANCE, j))
                    elif sources[s, NODE] > node:
                        for j in range(BLOCK):
                            transfer = get(work, _TRANSFER, j)
                            put(row, 0, j, get(row, 0, j) * transfer)
                            put(row, 1, j, get(row, 1, j) * transfer)
            for j in range(2 * BLOCK):
                stored[j] = work[j]
            for s in range(len(sources)):
                for kind in range(2):
                    real, imaginary = (
                        out[s, kind, f, 0, block * BLOCK :],
                        out[s, kind, f, 1, block * BLOCK :],
                    )
                    for j in range(BLOCK):
                        value = -get(held[s], kind, j) * reciprocal(get(work, _IMPEDANCE, j))
                        real[j], imaginary[j] = value.real, value.imag
