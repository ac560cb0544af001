"""The band of each wave."""

import numpy as np

from capkit.core import Band, Remarks, Settings, Station
from capkit.windows.defaults import narrower_bands
from capkit.windows.kinds import kinds_by_wave
from capkit.windows.screening import count_windows, drop_featureless, drop_noisy
from capkit.windows.segments import Cut, cut_wave
from capkit.windows.timing import Timing


def choose_bands(
    stations: list[Station], timings: list[Timing], settings: Settings, fixed: dict[str, Band],
    mw: float, duration_s: float, remarks: Remarks,
) -> tuple[dict[str, Band], Cut]:  # fmt: skip
    """Each wave in its given band, or the widest usual band that most windows stand clear in."""
    distance = float(np.median([station.distance_km for station in stations]))
    highest = 0.25 / float(np.median([r.dt for s in stations for r in s.records.values()]))
    bands, whole = {}, Cut([], {})
    for wave, kinds in kinds_by_wave().items():
        given = fixed.get(wave) or kinds[0].given_band(settings)
        low, high = kinds[0].usual_band(mw, distance, settings)
        bands[wave] = given or (min(low, min(high, highest) / 2.5), min(high, highest))
        if kinds[0].is_body and settings.pnl_weight == 0:
            continue
        tried = []
        for band in [given] if given else narrower_bands(bands[wave]):
            uncut = cut_wave(stations, timings, kinds, band, settings, duration_s)
            cut = drop_noisy(uncut, settings.min_snr)
            tried.append((count_windows(cut.segments), band, cut))
            if tried[0][0] >= 0.75 * count_windows(uncut.segments):
                break
        most = max(count for count, _, _ in tried)
        _, band, cut = next(trial for trial in tried if trial[0] >= 0.75 * most)
        if band != bands[wave]:
            text = f"Long-period noise moved the {kinds[0].wave_label} band up to {band[0]:g} Hz."
            remarks.note("band_raised", text, wave, low_hz=band[0])
        bands[wave] = band
        whole = Cut(whole.segments + cut.segments, whole.faults | cut.faults)
    return bands, drop_featureless(whole, settings.min_snr)
