"""gCAP's tie between the time shifts of Love and Rayleigh waves.

gCAP gives the Love wave the shift that maximises (1 - tie) C_love + tie C_rayleigh, where C is the
correlation of record and synthetic, and the Rayleigh wave the reverse. It does so for each trial
source. Here the shifts are chosen for the best source and held while the search is run again.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from capkit.core import EventData, Station, StationFit, WindowFit
from capkit.output import Result
from greens.support import Floats

_WAVES = ("rayleigh", "love")
_PASSES = 3


def with_tie(
    event: EventData, solve: Callable[[EventData], Result], tie: float, limit_s: float
) -> Result:
    result, statics = solve(event), {s.name: s.delays_s for s in event.stations}
    for _ in range(_PASSES if tie and limit_s else 0):
        fits = {fit.station: fit for fit in result.stations}
        stations = tuple(
            _tied(s, fits[s.name], statics[s.name], tie, limit_s) if s.name in fits else s
            for s in event.stations
        )
        if stations == event.stations:
            break
        event = replace(event, stations=stations)
        result = solve(event)
    return result


def _tied(
    station: Station, fit: StationFit, statics: dict[str, float], tie: float, limit_s: float
) -> Station:
    """The station with its shifts held; the same object if they need no change."""
    windows = {wave: [w for w in fit.windows if w.kind == wave] for wave in _WAVES}
    if not all(windows.values()):
        return station
    dt = windows["love"][0].dt
    lags = dt * np.arange(-int(limit_s / dt + 1e-6), int(limit_s / dt + 1e-6) + 1)
    centres, curves = {}, {}
    for wave, own in windows.items():
        if wave in station.shift_limits_s:  # held in the last pass, so the alignment shows
            aligned = own[0].shift_s - station.delays_s[wave]
        else:
            aligned = 0.0 if fit.p_pick_s is None else fit.p_pick_s - fit.p_time_s
        centres[wave] = statics.get(wave, 0.0)
        curves[wave] = sum(_correlation(w, aligned + centres[wave] + lags) for w in own)
    delays = {
        wave: centres[wave] + float(lags[np.argmax((1 - tie) * curves[wave] + tie * curves[other])])
        for wave, other in (_WAVES, _WAVES[::-1])
    }
    if station.shift_limits_s and delays == station.delays_s:
        return station
    return replace(station, delays_s=delays, shift_limits_s=dict.fromkeys(_WAVES, 0.0))


def _correlation(window: WindowFit, shifts_s: Floats) -> Floats:
    """At these total shifts, from the synthetic that was stored at the window's own."""
    count = len(window.data)
    stored = window.shift_s + window.dt * np.arange(1 - count, count)
    return np.interp(shifts_s, stored, np.correlate(window.data, window.synthetic, "full"))
