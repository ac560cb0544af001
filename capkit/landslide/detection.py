"""When the long waves left the source, and in which band they stand above the noise."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from capkit.core import Band, Settings, Station, grouped
from capkit.landslide.traces import KIND_OF, Span, clearest, cut_traces
from capkit.windows import Timing, rounded_band

LONGEST_PERIOD_S, SHORTEST_PERIOD_S = 150.0, 10.0
#: The middle of the force is sought here: a minute's error either way, and a slide of minutes.
_MIDDLES_S = np.arange(-60.0, 181.0, 2.0)
#: An octave counts if the usual station's best component is this far above its noise.
CLEAR = 2.0


def highest_hz(timings: dict[Station, Timing]) -> float:
    """As far up as a layered Earth explains surface waves at the usual distance."""
    distance = max(float(np.median([station.distance_km for station in timings])), 1.0)
    return min(KIND_OF["Z"].modelled_band(distance, 0.0)[1], 1 / SHORTEST_PERIOD_S)


def _octaves(high_hz: float) -> list[Band]:
    """Overlapping by half, from the highest down."""
    count = int(2 * math.log2(high_hz * LONGEST_PERIOD_S)) - 1
    return [(top / 2, top) for top in (high_hz * 0.5 ** (n / 2) for n in range(count))]


def detect(timings: dict[Station, Timing], settings: Settings) -> tuple[Band, float]:
    """The band in which the waves stand out most, and the time at which they left the source.

    Each station's power over its median is moved back by the surface waves' travel time. The
    logarithms are stacked, so that a glitch at one station cannot win.
    """
    given, found = settings.surface_band, []
    for band in [given] if given else [(0.7 * lo, hi) for lo, hi in _octaves(highest_hz(timings))]:
        delay, period = 0.85 / (band[1] - band[0]), 1 / math.sqrt(band[0] * band[1])
        rises = []
        for own in grouped(cut_traces(timings, band, None, settings)[0], lambda t: t.name).values():
            first_s = _MIDDLES_S[0] + 0.9 * own[0].timing.surface_end_s + delay
            power = [(t.cut(first_s, 2.0, len(_MIDDLES_S)) / (t.noise or t.rms)) ** 2 for t in own]
            smooth = uniform_filter1d(np.mean(power, axis=0), max(round(period / 2), 1))
            # Past a record's end there is only the filter's ringing.
            held = first_s + _MIDDLES_S - _MIDDLES_S[0] <= own[0].window[1]
            rises.append(np.log1p(np.maximum(smooth, 0)) * held)
        stack = np.mean(rises, axis=0) if rises else np.zeros(1)
        found.append((stack.max(), band, float(_MIDDLES_S[stack.argmax()])))
    return max(found)[1:]


def signal_to_noise(
    timings: dict[Station, Timing], band: Band, span: Span, settings: Settings
) -> float:
    """Of the clearer stations: far ones that see nothing must not narrow the band."""
    traces = clearest(cut_traces(timings, band, span, settings)[0]).values()
    ratios = [trace.snr for trace in traces if trace.noise]
    return float(np.quantile(ratios, 0.6)) if ratios else math.inf


def choose_band(timings: dict[Station, Timing], span: Span, settings: Settings) -> Band:
    """The clearest octave, and its neighbours for as long as they are clear too."""
    octaves = _octaves(highest_hz(timings))
    ratios = [signal_to_noise(timings, band, span, settings) for band in octaves]
    top = bottom = int(np.argmax(np.nan_to_num(ratios, posinf=CLEAR)))
    while top > 0 and ratios[top - 1] >= CLEAR:
        top -= 1
    while bottom + 1 < len(octaves) and ratios[bottom + 1] >= CLEAR:
        bottom += 1
    return rounded_band(octaves[bottom][0], octaves[top][1])
