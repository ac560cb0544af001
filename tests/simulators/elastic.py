"""Elastic waves in three dimensions: velocity and stress on a staggered grid, of fourth order.

The box has reflecting walls, which keep a coda alive in far fewer cells than absorbing ones would.
"""

import numpy as np

from greens.support import Floats, Integers, Singles, inline, kernel, parallel_map, stage

# Rows of the fields. Velocity i lies half a cell along axis i, and stress ij along both axes.
_XX, _XY, _XZ, _YY, _YZ, _ZZ = range(3, 9)
_STRESS_ROWS = ((_XX, _XY, _XZ), (_XY, _YY, _YZ), (_XZ, _YZ, _ZZ))
_STAGGER = ((0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 0, 0), (0, 1, 1), (0, 0, 0))
SOURCE_WIDTH = 0.7  # in cells, of the Gaussian over which the source is spread


def simulate_elastic(
    vp_m_s: Floats,
    vs_m_s: Floats,
    density: float,
    cell_m: float,
    dt: float,
    moment_rate: Floats,
    tensors: Floats,
    source: Integers,
    receivers: Integers,
) -> Floats:
    """Velocity [tensor, receiver, axis, time] in m/s, with places as cells and tensors in N·m.

    A record of axis i is taken half a cell further along i, and half a step later. By linearity,
    five or six tensors give every mechanism.
    """
    shape = vp_m_s.shape
    strides = np.array([shape[1] * shape[2], shape[2], 1])
    inside = np.pad(np.ones(np.subtract(shape, 4)), 2)
    # Stress is counted in units of density × cell/dt, so that the updates need no more factors.
    rigidity = (vs_m_s * dt / cell_m) ** 2 * inside
    lame = (vp_m_s * dt / cell_m) ** 2 * inside - 2 * rigidity
    material = np.array([inside, lame, rigidity], dtype=np.float32).reshape(3, -1)
    unit = dt**2 / (density * cell_m**4)
    # Spread alike on each stress's own nodes, every tensor radiates the same spectrum.
    around = np.indices((6, 6, 6)).reshape(3, -1).T - 3
    offsets = around + 0.5 * np.array(_STAGGER)[:, None]
    spread = np.exp(-0.5 * (offsets**2).sum(axis=-1) / SOURCE_WIDTH**2)
    spread, nodes = spread / spread.sum(axis=1, keepdims=True), (source + around) @ strides

    def run(tensor: Floats) -> Floats:
        size = np.abs(tensor).max() * np.abs(moment_rate).max()
        records = _march(
            material,
            strides,
            moment_rate / size,
            tensor[:, None] * spread,
            nodes,
            receivers @ strides,
        )
        return records * size * unit

    return np.array(parallel_map(run, np.asarray(tensors, dtype=float)))


@inline
def _difference(a: Singles, b: Singles, c: Singles, d: Singles, i: int) -> np.float32:
    return np.float32(9 / 8) * (c[i] - b[i]) - np.float32(1 / 24) * (d[i] - a[i])


@stage
def _derivative(field: Singles, first: int, stride: int, out: Singles, adding: bool) -> None:
    """Half a cell past `first`."""
    a, b = field[first - stride :], field[first:]
    c, d = field[first + stride :], field[first + 2 * stride :]
    if adding:
        for i in range(len(out)):
            out[i] += _difference(a, b, c, d, i)
    else:
        for i in range(len(out)):
            out[i] = _difference(a, b, c, d, i)


@stage
def _add_product(target: Singles, factor: Singles, values: Singles, scale: np.float32) -> None:
    for i in range(len(values)):
        target[i] += scale * factor[i] * values[i]


@kernel
def _march(
    material: Singles,
    strides: Integers,
    rate: Floats,
    glut: Floats,
    nodes: Integers,
    receivers: Integers,
) -> Floats:
    plane, size = strides[0], material.shape[1]
    fields = np.full((9, size), 1e-20, dtype=np.float32)  # clear of slow subnormal numbers
    work, records = np.empty(plane, dtype=np.float32), np.empty((len(receivers), 3, len(rate)))
    one, two = np.float32(1), np.float32(2)
    for step in range(len(rate)):
        for at in range(2 * plane, size - 2 * plane, plane):  # a plane at a time stays in cache
            for i in range(3):
                for j in range(3):
                    _derivative(
                        fields[_STRESS_ROWS[i][j]],
                        at - strides[j] * (i != j),
                        strides[j],
                        work,
                        j > 0,
                    )
                _add_product(fields[i, at:], material[0, at:], work, one)
        for at in range(2 * plane, size - 2 * plane, plane):
            for i in range(3):
                _derivative(fields[i], at - strides[i], strides[i], work, False)
                _add_product(fields[_STRESS_ROWS[i][i], at:], material[2, at:], work, two)
                for j in range(3):
                    _add_product(fields[_STRESS_ROWS[j][j], at:], material[1, at:], work, one)
                for j in range(i):
                    _derivative(fields[i], at, strides[j], work, False)
                    _derivative(fields[j], at, strides[i], work, True)
                    _add_product(fields[_STRESS_ROWS[i][j], at:], material[2, at:], work, one)
        for row in range(6):
            for n in range(len(nodes)):
                fields[_XX + row, nodes[n]] -= glut[row, n] * rate[step]
        for i in range(3):
            for r in range(len(receivers)):
                records[r, i, step] = fields[i, receivers[r]]
    return records
