"""Correlations of all pairs of codas on one channel.

Matrix products give every window's correlation at every lag. Two things are read from them: each
window's own peak, as in the papers; and the whole coda's correlation along one straight line of
lags. The line's slope takes out a velocity change, and chance can raise it far less than a peak.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cluster.coda.windows import Coda
from greens.support import Floats, Integers, Singles, inline, kernel, parallel_map, stage

_ROWS_A_BLOCK = 12
_SIMILAR = 0.5  # under this, a slope or a reversed sign would only fit chance
_STRANGER = 2.3  # log of a ratio of energies that means another event, or a glitch


class Correlations(NamedTuple):
    """Each field runs over pairs; `first` and `second` index the events. NaN with no windows."""

    first: Integers
    second: Integers
    peaks: Singles  # [pair, window], corrected for noise
    whole: Floats  # corrected for noise, and for the stretch within a window
    raw: Floats
    dvv: Floats
    n_windows: Floats
    sign: Floats


def correlate_codas(coda: Coda, max_dvv: float) -> Correlations:
    count, width, n_windows = len(coda.traces), coda.width, coda.usable.shape[1]
    stretches = sliding_window_view(coda.traces, width, axis=1)
    shifted = np.empty((n_windows, count, 2 * coda.lags + 1, width), dtype=np.float32)
    for w in range(n_windows):
        own = stretches[:, w * width : w * width + 2 * coda.lags + 1]
        shifted[w] = own / np.sqrt(np.einsum("elt,elt->el", own, own) + 1e-30)[..., None]
    levels = np.log((coda.windows**2).sum(axis=-1, dtype=float) + 1e-300)
    signal = 1 - coda.noise_shares.clip(max=0.9)

    def block(row: int) -> tuple[Singles, Floats]:
        rows = shifted[:, row : row + _ROWS_A_BLOCK, coda.lags]
        cube = rows @ shifted[:, row:].reshape(n_windows, -1, width).swapaxes(1, 2)
        cube = cube.reshape(n_windows, rows.shape[1], count - row, -1)
        return _read_cube(cube, coda.usable[row:], signal[row:], levels[row:], max_dvv * width)

    peaks, values = map(
        np.concatenate, zip(*parallel_map(block, range(0, count - 1, _ROWS_A_BLOCK)), strict=True)
    )
    whole, raw, slope, used, sign = values.T
    dvv = -slope / width
    within = 1 - coda.mean_square_omega * (dvv * width * coda.dt) ** 2 / 24
    first, second = (coda.events[rows] for rows in np.triu_indices(count, 1))
    return Correlations(first, second, peaks, whole / within.clip(0.7), raw, dvv, used, sign)


@inline
def _between(values: Singles, x: float) -> float:
    """Six-point Lagrange interpolation, good to 1e-4 at twelve samples a period."""
    x = min(max(x, 2.0), len(values) - 3.001)
    i = int(x)
    t = x - i
    a, b, c, d, e, f = t + 2, t + 1, t, t - 1, t - 2, t - 3
    outer = b * c * d * e * (a * values[i + 3] - f * values[i - 2]) / 120
    middle = a * c * d * f * (e * values[i - 1] - b * values[i + 2]) / 24
    return outer + middle + a * b * e * f * (c * values[i + 1] - d * values[i]) / 12


@stage
def _along(lines: Singles, places: Floats, count: int, lag: float, slope: float) -> float:
    total = 0.0
    for w in range(count):
        total += _between(lines[w], lag + slope * places[w])
    return total / count


@inline
def _vertex(before: float, middle: float, after: float) -> float:
    bend = before - 2 * middle + after
    return min(max(0.5 * (before - after) / bend, -2.0), 2.0) if bend < 0 else 0.0


@stage
def _best_line(
    lines: Singles, places: Floats, count: int, max_slope: float, stack: Singles
) -> tuple[float, float, float]:
    """Lag at the middle, lags a window, and sign."""
    size, reach = len(stack), max(-places[0], places[count - 1])
    steps = int(min(max_slope * reach, size / 3) / 2 + 0.5)
    best, lag, slope, sign, lowest = -2.0, 0.0, 0.0, 1.0, 0.0
    for n in range(2 * steps + 1):
        trial = 2 * ((n + 1) // 2) * (1 if n % 2 else -1) / reach  # level first
        stack[:] = 0
        for w in range(count):
            shift = int(np.rint(trial * places[w]))
            source, target = lines[w, max(shift, 0) :], stack[max(-shift, 0) :]
            for j in range(size - abs(shift)):
                target[j] += source[j]
        for j in range(3, size - 3):
            value = stack[j] / count
            if value > best and (n == 0 or value > _SIMILAR):
                best, lag, slope, sign = value, j, trial, 1.0
            if n == 0 and value < lowest:
                lowest, opposite = value, j
    if -lowest > max(best + 0.08, _SIMILAR + 0.1):
        best, lag, slope, sign = -lowest, opposite, 0.0, -1.0
        for w in range(count):
            for j in range(size):
                lines[w, j] = -lines[w, j]
    for step in (1.0, 0.5, 0.15):
        middle = _along(lines, places, count, lag, slope)
        before = _along(lines, places, count, lag - step, slope)
        after = _along(lines, places, count, lag + step, slope)
        lag += step * _vertex(before, middle, after)
        if best > _SIMILAR and max_slope > 0:
            middle, turn = _along(lines, places, count, lag, slope), step / reach
            before = _along(lines, places, count, lag, slope - turn)
            after = _along(lines, places, count, lag, slope + turn)
            slope = min(max(slope + turn * _vertex(before, middle, after), -max_slope), max_slope)
    return lag, slope, sign


@kernel
def _read_cube(
    cube: Singles, usable: NDArray[np.bool_], signal: Floats, levels: Floats, max_slope: float
) -> tuple[Singles, Floats]:
    """From cube[window, a, b, lag], for the pairs with a < b."""
    n_windows, n_rows, n_columns, size = cube.shape
    n_pairs = n_rows * (2 * n_columns - n_rows - 1) // 2
    peaks, values = np.full((n_pairs, n_windows), np.nan, np.float32), np.full((n_pairs, 5), np.nan)
    lines, stack = np.empty((n_windows, size), np.float32), np.empty(size, np.float32)
    chosen, places, pair = np.empty(n_windows, np.int64), np.empty(n_windows), -1
    for a in range(n_rows):
        for b in range(a + 1, n_columns):
            pair, count, usual, shared = pair + 1, 0, 0.0, 0
            for w in range(n_windows):
                if usable[a, w] and usable[b, w]:
                    usual, shared = usual + levels[a, w] - levels[b, w], shared + 1
            middle = corrections = 0.0
            for w in range(n_windows):
                both = usable[a, w] and usable[b, w]
                if both and abs(levels[a, w] - levels[b, w] - usual / shared) < _STRANGER:
                    for j in range(size):
                        lines[count, j] = cube[w, a, b, j]
                    chosen[count], count, middle = w, count + 1, middle + w
            if count < 2:
                continue
            for i in range(count):
                places[i] = chosen[i] - middle / count
            lag, slope, sign = _best_line(lines, places, count, max_slope, stack)
            for i in range(count):
                line, top = lines[i], 3
                for j in range(4, size - 3):
                    top = j if line[j] > line[top] else top
                # Snieder and Vrijlandt (2005), eq. 55; both roots divide.
                correction = np.sqrt(signal[a, chosen[i]] * signal[b, chosen[i]])
                at = top + _vertex(line[top - 1], line[top], line[top + 1])
                peaks[pair, chosen[i]] = _between(line, at) / correction
                corrections += correction / count
            raw = _along(lines, places, count, lag, slope)
            values[pair, 0], values[pair, 1], values[pair, 2] = raw / corrections, raw, slope
            values[pair, 3], values[pair, 4] = count, sign
    return peaks, values
