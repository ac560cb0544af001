"""Sound in two dimensions, by finite differences of fourth order in space and second in time."""

import numpy as np

from greens.support import Floats, Integers, Singles, kernel, parallel_map

_REACH = 4  # cells, of the windowed sinc that places a point between nodes


def stable_step_s(speeds_m_s: Floats, cell_m: float) -> float:
    return 0.5 * cell_m / float(speeds_m_s.max())


def simulate_acoustic(
    speeds_m_s: Floats,
    cell_m: float,
    dt: float,
    wavelet: Floats,
    sources_m: Floats,
    receivers_m: Floats,
) -> Floats:
    """[source, receiver, time] for φ_tt/v² - ∇²φ = wavelet, with φ = 0 on the edges.

    By reciprocity there is one run a receiver, however many sources there are.
    """
    factors = ((speeds_m_s * dt / cell_m) ** 2).astype(np.float32)
    listening = _stencils(sources_m / cell_m)

    def run(place: Floats) -> Floats:
        (corner,), (weights,) = _stencils(place[None] / cell_m)
        return _march(factors, wavelet, corner, weights, *listening)

    return np.stack(parallel_map(run, receivers_m), axis=1)


def _stencils(places: Floats) -> tuple[Integers, Floats]:
    corners = np.floor(places).astype(np.int64) - _REACH + 1
    offsets = corners[..., None] + np.arange(2 * _REACH) - places[..., None]
    weights = np.sinc(offsets) * np.i0(6.3 * np.sqrt(1 - (offsets / _REACH) ** 2)) / np.i0(6.3)
    return corners, weights[:, 0, :, None] * weights[:, 1, None]


@kernel
def _march(
    factors: Singles,
    wavelet: Floats,
    corner: Integers,
    weights: Floats,
    corners: Integers,
    stencils: Floats,
) -> Floats:
    now, other = np.zeros_like(factors), np.zeros_like(factors)
    records = np.zeros((len(corners), len(wavelet)))
    near, far, centre = np.float32(4 / 3), np.float32(-1 / 12), np.float32(-5)
    now += np.float32(1e-20)  # keeps the quiet cells clear of slow subnormal numbers
    for step in range(len(wavelet)):
        for point in range(len(corners)):
            for i in range(2 * _REACH):
                for j in range(2 * _REACH):
                    records[point, step] += (
                        stencils[point, i, j] * now[corners[point, 0] + i, corners[point, 1] + j]
                    )
        for i in range(2, len(now) - 2):
            row, up, down, above, below = now[i], now[i - 1], now[i + 1], now[i - 2], now[i + 2]
            target, factor = other[i], factors[i]
            for j in range(len(row) - 4):
                curvature = centre * row[j + 2] + near * (
                    row[j + 1] + row[j + 3] + up[j + 2] + down[j + 2]
                )
                curvature += far * (row[j] + row[j + 4] + above[j + 2] + below[j + 2])
                target[j + 2] = row[j + 2] + row[j + 2] - target[j + 2] + factor[j + 2] * curvature
        for i in range(2 * _REACH):
            for j in range(2 * _REACH):
                x, z = corner[0] + i, corner[1] + j
                other[x, z] += factors[x, z] * weights[i, j] * wavelet[step]
        now, other = other, now
    return records
