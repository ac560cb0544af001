"""The band in which direct P waves stand out, and when they arrive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from capkit.core import Band, Record, Station
from capkit.signal import Onset, causal_velocity, cosine_taper, find_onset
from greens.support import Floats

_FREQUENCIES_HZ = 2.0 ** np.arange(0, 8.1, 1 / 3)
_STANDS_OUT = 2.0  # signal over noise, in amplitude


class Passband(NamedTuple):
    band: Band
    period_s: float  # the dominant one


class Expected(NamedTuple):
    """A station, and the model's times there."""

    station: Station
    p_s: float
    s_s: float

    @property
    def lag_s(self) -> float:
        return self.s_s - self.p_s

    def span_s(self, delay_s: float = 0.0, share: float = 1.0) -> tuple[float, float]:
        """Where P may be, if the model is 20% off. It ends well before S."""
        reach, centre = share * (0.1 + 0.2 * self.p_s), self.p_s + delay_s
        return centre - reach, centre + min(reach, 0.6 * self.lag_s)


def automatic_polarity(station: Station, p_time_s: float, s_time_s: float) -> Onset | None:
    """The ground's first P motion (`sign`, 1 for up) and its `confidence`; None if P is unclear.

    The times are the model's. The user's P pick narrows the search; their polarity is not read.
    """
    if "Z" not in station.records:
        return None
    expected = Expected(station, p_time_s, s_time_s)
    if not (passband := signal_band([expected])):
        return None
    trace = causal_velocity(station.records["Z"], passband.band)
    if station.p_pick_s is not None:
        return onset_near(station.records["Z"], trace, station.p_pick_s, passband.period_s)
    return onset_within(station.records["Z"], trace, expected.span_s(), passband.period_s)


def onset_within(
    record: Record, trace: Floats, span_s: tuple[float, float], period_s: float
) -> Onset | None:
    return find_onset(trace, record.start_s, record.dt, span_s, period_s)


def onset_near(record: Record, trace: Floats, pick_s: float, period_s: float) -> Onset | None:
    return onset_within(record, trace, (pick_s - period_s, pick_s + 1.5 * period_s), period_s)


def signal_band(expected: Sequence[Expected], delay_s: float = 0.0) -> Passband | None:
    """The frequencies at which the better half of the verticals have P above their noise."""
    signals, ratios = [], []
    for each in expected:
        record, pick = each.station.records["Z"], each.station.p_pick_s
        opens, closes = each.span_s(delay_s if pick is None else pick - each.p_s)
        length = closes - opens + 0.2 * each.lag_s
        noise_s = max(opens - 2 * length, record.start_s)
        if opens - noise_s < 0.4 * length or opens + length > record.end_s:
            continue
        signal = spectrum(record, opens, opens + length, _FREQUENCIES_HZ)
        noise = spectrum(record, noise_s, opens, _FREQUENCIES_HZ)
        noise *= np.sqrt(length / (opens - noise_s))
        usable = (_FREQUENCIES_HZ * record.dt < 0.36) & (_FREQUENCIES_HZ * length > 1)
        if usable.any() and signal[usable].any():
            ratios.append(usable * signal / np.maximum(noise, 1e-3 * signal[usable].max()))
            above = np.sqrt(np.maximum(signal**2 - noise**2, 0)) * (ratios[-1] > _STANDS_OUT)
            signals.append(above / max(above.max(), 1e-300))
    if not ratios or (ratio := np.percentile(ratios, 70, axis=0)).max() < _STANDS_OUT:
        return None
    poor, best = np.flatnonzero(ratio < min(_STANDS_OUT, 0.7 * ratio.max())), ratio.argmax()
    first = max(poor[poor < best], default=-1) + 1
    stop = min(poor[poor > best], default=len(ratio))
    hertz, power = _FREQUENCIES_HZ[first:stop], np.mean(signals, axis=0)[first:stop] ** 2 + 1e-12
    dominant = float(np.exp(np.average(np.log(hertz), weights=power * hertz)))
    # A narrow band rings, and its first swing is then lost beside the second.
    low = np.clip(hertz[0], dominant / 8, dominant / 3)
    high = np.clip(hertz[-1], 1.5 * dominant, 3 * dominant)
    high = min(high, 0.4 / np.median([each.station.records["Z"].dt for each in expected]))
    return Passband((float(f"{low:.2g}"), float(f"{high:.2g}")), 1 / dominant)


def spectrum(record: Record, opens_s: float, closes_s: float, frequencies_hz: Floats) -> Floats:
    """Of velocity in a window, as the rms over half an octave about each frequency."""
    first, last = (max(round((t - record.start_s) / record.dt), 0) for t in (opens_s, closes_s))
    if len(data := record.data[first:last]) < 6:
        return np.zeros(len(frequencies_hz))
    # Differencing keeps large microseisms from leaking into a short window's spectrum.
    data = np.diff(data)
    data = (data - data.mean()) * cosine_taper(len(data), len(data) // 10, len(data) // 10)
    n_fft = fft.next_fast_len(8 * len(data), real=True)
    hertz = fft.rfftfreq(n_fft, record.dt)[1:]
    size = record.dt * np.abs(fft.rfft(data, n_fft)[1:]) / (2 * np.sin(np.pi * hertz * record.dt))
    size *= (2 * np.pi * hertz) ** (1 - record.derivative)
    near = np.abs(np.log2(hertz / frequencies_hz[:, None])) < 0.25
    return np.sqrt(near @ size**2 / np.maximum(near.sum(axis=1), 1))
