"""The onset of a short pulse, and the direction of its first swing."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from capkit.core import Band, Record
from capkit.signal.picking import change_point
from greens.support import Floats

_TRIGGER = 3.5  # times the noise's rms
_PRECURSORS = 0.04  # of the peak: digital filters ring this much ahead of an onset
_FIRST_TO_SECOND = np.linspace(0.2, 1.0, 9)  # the sizes that a first swing has beside the next
_MISSED = 0.3  # how often, before looking, the first swing above the trigger is the second


class Onset(NamedTuple):
    """`confidence` is the chance that `sign` is right, from 0.5 to 1."""

    time_s: float
    sign: int
    confidence: float
    snr: float


def causal_velocity(record: Record, band: Band) -> Floats:
    """Velocity through two-pole Butterworth corners, which put nothing ahead of an onset."""
    n_fft = fft.next_fast_len(len(record.data) + int(4 / (band[0] * record.dt)), real=True)
    half_turns = np.pi * fft.rfftfreq(n_fft)[1:]
    # The bilinear transform keeps the filter causal up to Nyquist.
    s = 1j * np.tan(np.minimum(half_turns, 0.5 * np.pi - 1e-9))
    low, high = (s / np.tan(np.pi * min(hz * record.dt, 0.45)) for hz in band)
    response = low**2 / (low**2 + 2**0.5 * low + 1) / (high**2 + 2**0.5 * high + 1)
    response *= (2 * s / record.dt) ** (1 - record.derivative)
    spectrum = fft.rfft(record.data, n_fft) * np.append(0, response)
    return fft.irfft(spectrum, n_fft)[: len(record.data)]


def find_onset(
    trace: Floats, start_s: float, dt: float, span_s: tuple[float, float], period_s: float
) -> Onset | None:
    """The first pulse within the span that stands above the noise before it."""
    cycle = max(round(period_s / dt), 3)
    opens, closes = (round((t - start_s) / dt) for t in span_s)
    quiet = trace[max(opens - 25 * cycle, 0) : max(opens, 0)]
    if len(quiet) < 3 * cycle or closes <= opens or closes + 3 * cycle > len(trace):
        return None
    noise = max(float(quiet.std()), 1e-6 * np.abs(trace[opens : closes + cycle]).max(), 1e-300)
    size = np.abs(trace)
    # A pulse is sought first, so that a lone wiggle of the noise does not trigger.
    strong = max(1.3 * _TRIGGER * noise, 0.15 * size[opens:closes].max())
    if not len(above := np.flatnonzero(size[opens:closes] > strong)):
        return None
    found = opens + int(above[0])
    peak = float(size[found : found + 2 * cycle].max())
    level = float(np.hypot(noise, _PRECURSORS * peak))
    lead = found - 3 * cycle
    change = lead + change_point(trace[lead : found + cycle])
    first = min(max(change - cycle // 4, found - cycle), found)
    crossing = first + int(np.argmax(size[first:] >= min(_TRIGGER * level, size[found])))
    sign = 1 if trace[crossing] > 0 else -1
    swing = sign * trace[crossing - cycle : crossing + cycle]
    begins = max(np.flatnonzero(swing[:cycle] <= 0), default=0)
    ends = cycle + min(np.flatnonzero(swing[cycle:] <= 0), default=cycle)
    height = float(swing[begins:ends].max())
    before = -float(swing[max(begins - cycle // 2, 0) : begins + 1].min())
    chance = _chance_of_first(height / level, before / level)
    # Timed back from the crest, since slow noise may lean the same way long before.
    crest = begins + int(swing[begins:ends].argmax())
    rise = 1 + max(np.flatnonzero(swing[:crest] < 0.3 * height), default=begins)
    rise = max(rise, crest - cycle // 2)
    time = float(start_s + dt * (crossing - cycle + rise - 1))
    if chance < 0.5:
        return Onset(time - 0.4 * period_s, -sign, 1 - chance, peak / noise)
    return Onset(time, sign, chance, peak / noise)


def _chance_of_first(height: float, before: float) -> float:
    """That a swing is the first, given the opposite one before it. Both are in units of noise."""
    as_noise = (1 - _MISSED) * np.exp(-0.5 * max(before - 0.5, 0) ** 2)
    as_signal = _MISSED * np.exp(-0.5 * (before - _FIRST_TO_SECOND * height) ** 2).mean()
    chance = (as_noise + 1e-12) / (as_noise + as_signal + 2e-12)
    is_real = 1 - np.exp(-0.5 * max(height - 2, 0) ** 2)
    return float(0.5 + (chance - 0.5) * 0.96 * is_real)
