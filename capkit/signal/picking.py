"""A P picker: an energy trigger near the expected time, sharpened by Akaike's criterion."""

import numpy as np

from capkit.core import Station
from capkit.signal.filtering import bandpass
from greens.support import Floats

_TRIGGER = 4.0  # times the noise's rms


def pick_p(
    station: Station, p_time_s: float, s_time_s: float, slack_s: float = 0.0
) -> float | None:
    """The onset on the vertical, or None if none stands out. `slack_s` widens the search."""
    record = station.records.get("Z")
    if record is None:
        return None
    reach = 2.0 + 0.05 * p_time_s + slack_s
    nyquist = 0.5 / record.dt
    first_s = max(p_time_s - reach - 25, record.start_s)
    first, last = (
        max(int((t - record.start_s) / record.dt), 0) for t in (first_s, p_time_s + reach + 10)
    )
    if len(record.data[first:last]) < 20:
        return None
    # Above the microseisms if the rate allows; the upper corner is high so that nothing rings
    # early.
    band = min(0.8, 0.2 * nyquist), min(8.0, nyquist)
    raw = record.data[first:last] - record.data[first]
    dt, begin = max(record.dt, 0.02), record.start_s + first * record.dt
    trace = bandpass(raw, record.dt, band, 1 - record.derivative).cut(
        0, dt, int(len(raw) * record.dt / dt)
    )
    settled, opens, closes = (
        int((t - begin) / dt) for t in (begin + 1 / band[0], p_time_s - reach, p_time_s + reach)
    )
    opens = max(opens, settled + max(round(2 / dt), 4))
    if opens >= min(closes, len(trace)):
        return None
    width = max(round(0.5 / dt), 2)
    level = np.sqrt(np.convolve(trace**2, np.ones(width) / width)[: len(trace)])
    # Digital filters ring ahead of a strong onset, so the faintest wiggles do not count.
    p_wave = level[opens : closes + round(min(3, 0.5 * (s_time_s - p_time_s)) / dt)].max()
    threshold = max(_TRIGGER * np.sqrt(np.mean(trace[settled:opens] ** 2)), 0.03 * p_wave)
    above = np.flatnonzero(level[opens:closes] > threshold)
    if not len(above) or above[0] == 0:
        return None
    start = max(opens + above[0] - max(round(3 / dt), 10), 0)
    onset = start + change_point(trace[start : opens + above[0] + 2 * width])
    return round(float(begin + dt * onset), 3)


def change_point(trace: Floats) -> int:
    """Where the variance changes (Maeda 1985)."""
    energy = np.cumsum(trace**2 + 1e-4 * np.mean(trace**2))
    count = np.arange(1, len(trace))
    before, after = energy[:-1] / count, (energy[-1] - energy[:-1]) / count[::-1]
    return int(np.argmin((count * np.log(before) + count[::-1] * np.log(after))[2:-1])) + 2
