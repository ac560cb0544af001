"""The one cross-correlation: products with a sliding window, and the peak between samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from greens.support import Floats


def slide(traces: Floats, window: Floats) -> Floats:
    """[..., lag]: the product of each trace [..., time] with `window`, at each start within it.

    `window` is one for all traces, or one for each.
    """
    if window.ndim > 1:
        stretches = sliding_window_view(traces, window.shape[-1], axis=-1)
        return np.einsum("...lt,...t->...l", stretches, window)
    n_lags = traces.shape[-1] - len(window) + 1
    if n_lags > 60 and traces.size < 10 * traces.shape[-1]:  # few traces do not repay a matrix
        size = fft.next_fast_len(traces.shape[-1], real=True)
        return fft.irfft(fft.rfft(traces, size) * fft.rfft(window, size).conj(), size)[..., :n_lags]
    padding = np.zeros(traces.shape[-1] - len(window), dtype=traces.dtype)
    padded = np.concatenate([padding, window, padding], dtype=traces.dtype)
    at_each_lag = sliding_window_view(padded, len(padding) + 1)[:, ::-1]
    sums = traces.reshape(-1, traces.shape[-1]) @ np.ascontiguousarray(at_each_lag)
    return sums.reshape(*traces.shape[:-1], -1)


def correlate(traces: Floats, template: Floats, taper: Floats) -> Floats:
    """[..., lag]: the correlation coefficient of each tapered stretch with the tapered template."""
    energy = slide(traces**2, taper**2) * ((template * taper) ** 2).sum(axis=-1, keepdims=True)
    return slide(traces, template * taper**2) / np.sqrt(np.maximum(energy, 1e-300))


def peak(values: Floats) -> tuple[Floats, Floats]:
    """The position and height of the largest value along the last axis, by a parabola."""
    best = values.argmax(axis=-1)[..., None]
    last = values.shape[-1] - 1
    before, top, after = (
        np.take_along_axis(values, (best + step).clip(0, last), -1)[..., 0] for step in (-1, 0, 1)
    )
    best, bend = best[..., 0], before - 2 * top + after
    inside = (best > 0) & (best < last) & (bend < 0)
    offset = np.where(inside, 0.5 * (before - after) / np.where(inside, bend, 1), 0)
    return best + offset, top + 0.25 * (after - before) * offset
