"""The least distance between two events that their direct waves allow, as a check on the coda.

Ringing under a station repeats the direct wave, so it correlates at any distance once each channel
has found its own lag. The lags still tell: a move δ along a ray changes P's time by δ/Vp, and S
minus P by δ(1/Vs - 1/Vp).
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special, stats

from capkit.core import Band
from capkit.signal import peak
from cluster.coda.estimates import Survey, median
from cluster.coda.theory import speeds_km_s
from cluster.coda.windows import SAMPLES_A_PERIOD, Timing
from greens.support import Floats, Integers

_ALIKE = 0.6  # the correlation from which a direct wave's lag counts
_FEWEST_STATIONS = 6
_ROWS = 32  # events that one matrix product correlates with all later ones
_CHANCE = 0.01  # that lags which have nothing to do with place pass for a move


def least_distance_m(survey: Survey, wanted: NDArray[np.bool_]) -> Floats:
    """[pair]: 0 where the direct waves show no move, and for pairs that are not `wanted`."""
    least, names = np.zeros(len(wanted)), sorted({timing.station for timing in survey.direct})
    has_s = not survey.settings.source.startswith("acoustic")
    if not (has_s and wanted.any()) or len(names) < _FEWEST_STATIONS:
        return least
    pairs = np.array(np.triu_indices(survey.n_events, 1))[:, wanted]
    p_lags, gaps = np.empty((2, pairs.shape[1], len(names)), np.float32)
    spans = np.empty(len(names))
    for column, name in enumerate(names):
        own = [timing for timing in survey.direct if timing.station == name]
        # Where P is lost in the noise, S passes for it, and no second wave is shown.
        own = [timing for timing in own if timing.s_shown] or own
        p, s = np.stack([_lags(timing, survey.band, pairs) for timing in own], axis=-1)
        # A channel counts only if both waves are alike, which a wrong alignment seldom gives.
        p_lags[:, column] = median(np.where(np.isfinite(s), p, np.nan))
        gaps[:, column] = median(s - p)
        spans[column] = np.median([timing.s_s - timing.onset_s for timing in own])
    vp, vs = speeds_km_s(survey.settings)
    least[wanted] = _least_move_m(p_lags, gaps, spans, vp, vs)
    return least


def _lags(timing: Timing, band: Band, pairs: Integers) -> Floats:
    """[(P, S), pair]: how much later the wave comes in the second event; NaN where unlike."""
    found = np.full((2, pairs.shape[1]), np.nan)
    dt, period = 1 / (SAMPLES_A_PERIOD * band[1]), 1 / np.sqrt(band[0] * band[1])
    span = timing.s_s - timing.onset_s
    held = np.isin(pairs, timing.events).all(axis=0)
    if span < 4 * period or not held.any():
        return found
    first, second = np.searchsorted(timing.events, pairs[:, held])
    half, reach = min(4 * period, span / 2), round(min(3 * period, span / 4) / dt)
    width = round(2 * half / dt)
    filtered = [timing.filtered(row, band) for row in range(len(timing.records))]
    for phase, time in enumerate((timing.onset_s, timing.s_s)):
        # A window that holds the wave's rise does not slip a cycle, as ringing alone would.
        start = time - half - reach * dt
        traces = np.array([own.cut(start - at, dt, width + 2 * reach) for own, at in filtered])
        shifted = sliding_window_view(traces, width, axis=1)
        sizes = np.linalg.norm(shifted, axis=-1, keepdims=True) + 1e-300
        shifted = (shifted / sizes).astype(np.float32)
        lags = np.empty(len(first))
        for rows in np.split(np.arange(len(first)), np.flatnonzero(np.diff(first // _ROWS)) + 1):
            top = first[rows[0]]
            cube = shifted[top : top + _ROWS, reach] @ shifted[top:].reshape(-1, width).T
            cube = cube.reshape(len(cube), -1, 2 * reach + 1)
            lags[rows] = dt * (_peaks(cube[first[rows] - top, second[rows] - top]) - reach)
        found[phase, held] = lags + timing.offsets_s[second] - timing.offsets_s[first]
    return found


def _peaks(fits: Floats) -> Floats:
    """Where each row is highest, between samples; NaN if that is low, or at an end."""
    at = peak(fits)[0]
    return np.where((fits.max(axis=1) > _ALIKE) & (at > 0) & (at < fits.shape[1] - 1), at, np.nan)


def _least_move_m(p_lags: Floats, gaps: Floats, spans: Floats, vp: float, vs: float) -> Floats:
    """From [pair, station] of P's lags and of the changes in S minus P, which lasts `spans`.

    A clock moves only the first, a damaged site mostly the second, and a wrong lag of P moves the
    two opposite ways. So the two must rise together, and the one that implies less counts.
    """
    known = np.isfinite(gaps)
    count = known.sum(axis=1)
    p_lags, gaps = (_detrended(np.where(known, each, np.nan), spans) for each in (p_lags, gaps))
    ranks = (stats.rankdata(np.where(known, each, np.inf), axis=1) for each in (p_lags, gaps))
    a, b = (known * (each - (count[:, None] + 1) / 2) for each in ranks)
    together = (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1) + 1e-9)
    freedom = np.maximum(count - 3, 1)
    t = together * np.sqrt(freedom / (1 - together**2 + 1e-9))
    moved = (count >= _FEWEST_STATIONS) & (special.stdtr(freedom, -t) < _CHANCE)
    # No ray's share of the move exceeds 1, so neither does their scatter.
    km = np.minimum(median(np.abs(p_lags)) * vp, median(np.abs(gaps)) / (1 / vs - 1 / vp))
    return np.where(moved, 1e3 * km, 0.0)


def _detrended(lags: Floats, spans: Floats) -> Floats:
    """Less what an origin time and a change of wave speed add: a line in the path's length."""
    spans = np.where(np.isfinite(lags), spans, np.nan)
    spans = spans - median(spans)[:, None]
    # Tukey's resistant line, through the medians of the near and the far stations.
    halves = [np.where(side * spans > 0, 0.0, np.nan) for side in (-1, 1)]
    for _ in range(3):
        rise, run = (median(x + halves[1]) - median(x + halves[0]) for x in (lags, spans))
        lags = lags - np.nan_to_num(rise / run)[:, None] * spans
    return lags - median(lags)[:, None]
