"""Correlations of all pairs of codas on one channel.

Matrix products give every window's correlation at every lag. Two things are read from them: each
window's own peak, as in the papers; and the whole coda's correlation along one straight line of
lags. The line's slope takes out a velocity change, and chance can raise it far less than a peak.
Along that line the early and the late coda are also read apart, and each window is scored for
holding another event.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cluster.coda.windows import Coda
from greens.support import Floats, Integers, Singles, inline, kernel, parallel_map, stage

_ROWS_A_BLOCK = 12
_SIMILAR = 0.5  # under this, a slope or a reversed sign would only fit chance
_LEVEL_ERROR = 0.2  # of the ln of a ratio of energies: attenuation and gains drift too
_CLEAR = 4.0  # standard errors, which the best run of unrelated windows seldom reaches
_LEAP = 4.0  # of the ln of the energy, which is some seven times the amplitude
_VALUES = 10  # that `_read_cube` gives for each pair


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
    early: Floats  # as `whole`, for the first third of the windows; NaN with under three
    late: Floats
    early_s: Floats  # the mean times of those windows
    late_s: Floats
    tilt: Floats  # ln of the ratio of the two events' rms frequencies
    #: [event, window]: the log odds that it holds another event, averaged over its partners.
    intrusions: Floats


def correlate_codas(coda: Coda, max_dvv: float) -> Correlations:
    count, width, n_windows = len(coda.traces), coda.width, coda.usable.shape[1]
    stretches = sliding_window_view(coda.traces, width, axis=1)
    shifted = np.empty((n_windows, count, 2 * coda.lags + 1, width), dtype=np.float32)
    for w in range(n_windows):
        own = stretches[:, w * width : w * width + 2 * coda.lags + 1]
        shifted[w] = own / np.sqrt(np.einsum("elt,elt->el", own, own) + 1e-30)[..., None]
    signal = 1 - coda.noise_shares.clip(max=0.9)
    power = (coda.windows**2).sum(axis=-1, dtype=float) + 1e-300
    slopes = np.gradient(coda.traces, axis=1)[:, coda.lags : -coda.lags].reshape(count, -1, width)
    pitch = 0.5 * np.log((slopes**2).sum(axis=-1, dtype=float) / power + 1e-300)
    facts, freedom = np.stack([signal, np.log(power * signal), pitch], axis=1), coda.freedom

    def block(row: int) -> tuple[Singles, Floats, Floats]:
        rows = shifted[:, row : row + _ROWS_A_BLOCK, coda.lags]
        cube = rows @ shifted[:, row:].reshape(n_windows, -1, width).swapaxes(1, 2)
        cube = cube.reshape(n_windows, rows.shape[1], count - row, -1)
        return _read_cube(cube, coda.usable[row:], facts[row:], max_dvv * width, freedom)

    blocks = parallel_map(block, range(0, count - 1, _ROWS_A_BLOCK))
    peaks, values = (np.concatenate([each[i] for each in blocks]) for i in (0, 1))
    scores = np.zeros((2, count, n_windows))
    for *_, own in blocks:
        scores[:, -own.shape[1] :] += own
    whole, raw, slope, used, sign, early, late, *places, tilt = values.T
    dvv = -slope / width
    within = (1 - coda.mean_square_omega * (dvv * width * coda.dt) ** 2 / 24).clip(0.7)
    first, second = (coda.events[rows] for rows in np.triu_indices(count, 1))
    early_s, late_s = (coda.times_s[0] + place * width * coda.dt for place in places)
    return Correlations(
        first, second, peaks, whole / within, raw, dvv, used, sign, early / within, late / within,
        early_s, late_s, tilt, scores[0] / np.maximum(scores[1], 1e-9),
    )  # fmt: skip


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


@stage
def _part(lines: Singles, places: Floats, lag: float, slope: float) -> float:
    """Some windows' correlation at their own best lag, since a local change bends the line."""
    count = len(places)
    for step in (1.0, 0.3):
        middle = _along(lines, places, count, lag, slope)
        before = _along(lines, places, count, lag - step, slope)
        after = _along(lines, places, count, lag + step, slope)
        lag += step * _vertex(before, middle, after)
    return _along(lines, places, count, lag, slope)


@stage
def _middle(values: Floats) -> float:
    """The median of a few values, without sorting a copy."""
    total, count = 0.0, 0
    for value in values:
        below, above = 0, 0
        for other in values:
            below, above = below + (other < value), above + (other > value)
        if 2 * max(below, above) <= len(values):
            total, count = total + value, count + 1
    return total / count


@stage
def _score_intrusion(
    raw: Floats, corrections: Floats, ratios: Floats, freedom: float, scores: Floats
) -> float:
    """Fills scores[event, window] with the log odds of another event, and returns their weight.

    Unrelated energy that lowers the correlation from R0 to R raises ln(energy) by 2 ln(R0/R).
    With none, the ln of the ratio of two energies scatters with variance 4(1 - R²)/freedom.
    """
    count = len(raw)
    # The run of windows that correlates best gives the usual correlation and ratio. Single windows
    # would not do, since many that hold another event correlate well by chance.
    mean, gain, best, start, first, last = (raw / corrections).mean(), 0.0, -1.0, 0, 0, 1
    for i in range(count):
        if gain < 0:
            gain, start = 0.0, i
        gain += raw[i] / corrections[i] - mean
        if gain > best:
            best, first, last = gain, start, i + 1
    usual, level = min(mean + best / (last - first), 1.0), _middle(ratios[first:last])
    # A far larger event can leave no such run. Then only a leap from the first energies tells.
    alike = np.arctanh(min(usual, 0.99)) * np.sqrt((last - first) * freedom) > _CLEAR
    if not alike:
        level = _middle(ratios[: min(count // 6 + 1, 3)])
    for i in range(count):
        # One window's correlation is too unsure to say what its energy should be.
        near = slice(max(i - 1, 0), i + 2)
        own = raw[near].sum() / corrections[near].sum()
        rise = 2 * np.log(max(usual / max(own, 0.2), 1.0)) if alike else _LEAP
        variance = 4 * (1 - min(max(raw[near].mean(), 0.0), 1.0) ** 2) / freedom + _LEVEL_ERROR**2
        for event in range(2):
            excess = (1 - 2 * event) * (ratios[i] - level)
            # One window cannot veto its neighbours, since both records may hold other events.
            scores[event, i] = max(rise * (excess - rise / 2) / variance, -3.0)
    return max((usual - _SIMILAR) * alike, 1e-3)


@kernel
def _read_cube(
    cube: Singles, usable: NDArray[np.bool_], facts: Floats, max_slope: float, freedom: float
) -> tuple[Singles, Floats, Floats]:
    """From cube[window, a, b, lag], for the pairs with a < b.

    facts[event, :, window] are the signal's share of the energy, its ln, and ln(rms frequency).
    """
    n_windows, n_rows, n_columns, size = cube.shape
    n_pairs = n_rows * (2 * n_columns - n_rows - 1) // 2
    peaks = np.full((n_pairs, n_windows), np.nan, np.float32)
    values, intrusions = np.full((n_pairs, _VALUES), np.nan), np.zeros((2, n_columns, n_windows))
    lines, stack = np.empty((n_windows, size), np.float32), np.empty(size, np.float32)
    chosen, scores, pair = np.empty(n_windows, np.int64), np.empty((2, n_windows)), -1
    places, raws = np.empty(n_windows), np.empty(n_windows)
    corrections, ratios = np.empty(n_windows), np.empty(n_windows)
    for a in range(n_rows):
        for b in range(a + 1, n_columns):
            pair, count, middle, tilt = pair + 1, 0, 0.0, 0.0
            for w in range(n_windows):
                if usable[a, w] and usable[b, w]:
                    for j in range(size):
                        lines[count, j] = cube[w, a, b, j]
                    # Snieder and Vrijlandt (2005), eq. 55; both roots divide.
                    corrections[count] = np.sqrt(facts[a, 0, w] * facts[b, 0, w])
                    ratios[count] = facts[a, 1, w] - facts[b, 1, w]
                    tilt += facts[a, 2, w] - facts[b, 2, w]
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
                at = top + _vertex(line[top - 1], line[top], line[top + 1])
                peaks[pair, chosen[i]] = _between(line, at) / corrections[i]
                raws[i] = _between(line, lag + slope * places[i])
            own, raw = values[pair], raws[:count].mean()
            own[0], own[1], own[2] = raw / corrections[:count].mean(), raw, slope
            own[3], own[4], own[9] = count, sign, tilt / count
            for part in range(2 if count >= 3 else 0):
                first, last = ((count + 1) // 3, count) if part else (0, (count + 1) // 3)
                found = _part(lines[first:last], places[first:last], lag, slope)
                # Fitting its own lag hides one of the part's independent samples.
                found -= (1 - found) / max((last - first) * freedom - 1, 1.0)
                own[5 + part] = found / corrections[first:last].mean()
                own[7 + part] = places[first:last].mean() + middle / count
            weight = _score_intrusion(raws[:count], corrections[:count], ratios, freedom, scores)
            for side, event in enumerate((a, b)):
                for i in range(count):
                    intrusions[0, event, chosen[i]] += weight * scores[side, i]
                    intrusions[1, event, chosen[i]] += weight
    return peaks, values, intrusions
