"""The band of each wave, from its signal, its noise and the reach of a layered model."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from capkit.core import Band, Remark, Settings, Station
from capkit.windows.kinds import WindowKind
from capkit.windows.screening import count_windows, drop_noisy, without_windows
from capkit.windows.segments import Cut, cut_wave
from capkit.windows.timing import Timing
from capkit.windows.weights import signal_to_noise, station_ratios, weighed

BAND_STEP = math.sqrt(2)
NARROWEST = 2.3  # the ratio of the corners; a narrower band rings, and its cycles look alike
_NO_SIGNAL = 1.3  # a ratio of signal to noise that pure noise can reach
_CLEAR = 3.5  # one that it cannot
_STEEPEST = 2.5  # the most that an event's level exceeds that in a higher band
_SHARE_POWER = 40.0  # a band that can explain 2% less has half the weight
FORCE_BANDS = {True: (0.02, 0.1), False: (0.00667, 0.04)}  # for body waves, and for the others
LOWEST_HZ = 0.004  # down to which responses are removed
#: What a band can explain falls with this power of its width, and at this rate as the model fails.
_WIDTH_POWER, _FAILING_RATE = 0.2, 0.35


class _Tried(NamedTuple):
    band: Band
    cut: Cut
    ratio: float  # of signal to noise
    share: float  # that can be explained
    level: float  # the usual window's rms


def choose_band(
    stations: Sequence[Station], timings: Sequence[Timing], kinds: Sequence[WindowKind],
    settings: Settings, duration_s: float,
) -> tuple[Band, Cut, bool]:  # fmt: skip
    """The band in which the largest share of a wave can be explained, its windows, and whether
    the longer periods hold noise that is many times as large.

    Noise takes one share and the model's error another.
    The model's grows with frequency, so the
    band moves up only as far as the noise drives it.
    """
    first = first_band(kinds[0], stations, settings, duration_s)
    tried: list[_Tried] = []
    for band, modelled in _rising(first, kinds[0], stations, duration_s):
        if any(each.ratio > _CLEAR and each.share > modelled for each in tried):
            break
        cut = cut_wave(stations, timings, kinds, band, settings, duration_s)
        if not tried or count_windows(cut.segments) >= 0.5 * count_windows(tried[0].cut.segments):
            ratio = signal_to_noise(weighed(cut, keep_all=True).segments)
            share = modelled * (1 - 1 / ratio**2) if ratio > _NO_SIGNAL else 0.0
            level = np.median(
                [s.scaling * s.rms(c) for s in cut.segments for c in s.components] or [0]
            )
            tried.append(_Tried(band, cut, ratio, share * bool(cut.segments), float(level)))
    # Noise that comes and goes can pass for a weak signal. But no earthquake is many times as
    # large at long periods as at somewhat shorter ones.
    least = min((each.level for each in tried if each.share), default=math.inf)
    plausible = [each for each in tried if each.ratio > _CLEAR or each.level < _STEEPEST * least]
    best = max(plausible or tried, key=lambda each: each.share)
    band, cut = best.band, best.cut
    if best.share:  # the weighted mean, so that a near tie cannot make the band jump
        weights = [(each.share / best.share) ** _SHARE_POWER for each in plausible or tried]
        logs = np.log([each.band for each in plausible or tried])
        band = rounded_band(*np.exp(np.average(logs, 0, weights)))
    if band != best.band:
        cut = cut_wave(stations, timings, kinds, band, settings, duration_s)
    return band, cut, tried[0].level > _STEEPEST * best.level > 0


def judged(cut: Cut, settings: Settings) -> Cut:
    """One wave's windows with their weights, less those that are dead or hold only noise."""
    cut = drop_noisy(cut, settings.min_snr or 0.0)
    if settings.weigh_windows:
        cut = weighed(cut, keep_all=settings.min_snr == 0)
    if settings.min_snr is not None or signal_to_noise(cut.segments) > _NO_SIGNAL:
        return cut
    # Where the usual station shows nothing, a ratio that chance can reach proves nothing either.
    ratios = station_ratios(cut.segments)
    faults = {
        s.key(c): Remark("no_signal", "noisy: no signal stands out at {:g}-{:g} Hz".format(*s.band))
        for s in cut.segments
        for c in s.components
        if ratios.get(s.station.name, 0) < 2 * _NO_SIGNAL
    }
    return without_windows(cut, faults)


def first_band(
    kind: WindowKind, stations: Sequence[Station], settings: Settings, duration_s: float
) -> Band:
    """The band for records with no noise."""
    low, high = kind.modelled_band(_usual_km(stations), duration_s)
    if settings.source == "force":
        low, high = FORCE_BANDS[kind.is_body]
    high = min(high, _highest_hz(stations))
    return rounded_band(max(min(low, high / NARROWEST), 0.005), high)


def rounded_band(low: float, high: float) -> Band:
    return float(f"{low:.2g}"), float(f"{max(high, 1.5 * low):.2g}")


def _usual_km(stations: Sequence[Station]) -> float:
    return max(float(np.median([station.distance_km for station in stations] or [100])), 5.0)


def _highest_hz(stations: Sequence[Station]) -> float:
    steps = [record.dt for station in stations for record in station.records.values()]
    return min(0.24 / float(np.median(steps or [0.01])), 10.0)


def _rising(
    first: Band, kind: WindowKind, stations: Sequence[Station], duration_s: float
) -> Iterator[tuple[Band, float]]:
    """Bands with fewer and fewer long periods, and the share that a model explains of each.

    That share, which counts from the first band's, falls with the square of frequency.
    """
    failing, useful = kind.highest_hz(_usual_km(stations))
    highest = max(min(_highest_hz(stations), 1 / max(duration_s, 1e-3), useful), first[1])
    for step in range(16):
        low = first[0] * BAND_STEP**step
        if (high := max(first[1], NARROWEST * low)) > highest:
            return
        narrowed = (math.log(high / low) / math.log(first[1] / first[0])) ** _WIDTH_POWER
        yield (
            rounded_band(low, high),
            narrowed / (1 + _FAILING_RATE * (high**2 - first[1] ** 2) / failing**2),
        )


def shifted_band(band: Band, steps: float) -> Band:
    return rounded_band(*(max(corner * BAND_STEP**steps, LOWEST_HZ) for corner in band))


def rung(band: Band, steps: float, reach_hz: float) -> Band:
    """Of the ladder about a band. Its upper corner stays within reach for as long as it can."""
    low, high = shifted_band(band, steps)
    return rounded_band(low, max(min(high, reach_hz), min(NARROWEST * low, high)))
