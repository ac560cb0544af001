"""Records filtered into a band. Each is decimated once, so that trying more bands costs little."""

from weakref import WeakKeyDictionary

import numpy as np

from capkit.core import Band, Record, Settings
from capkit.signal import STOP_RATIO, Filtered, bandpass, decimated

_MARGIN = 16  # samples, which hold the anti-alias filter's ringing
_USUAL_HZ = 0.25  # all bands below this share one decimated record
_coarse: WeakKeyDictionary[Record, dict[int, Record]] = WeakKeyDictionary()


def filtered_record(record: Record, band: Band, settings: Settings) -> tuple[Filtered, float]:
    """And the time of its first sample."""
    longest_dt = 0.25 / (STOP_RATIO * max(band[1], _USUAL_HZ))
    if (factor := 2 ** int(np.log2(max(longest_dt / record.dt, 1)))) > 2:
        made, dt = _coarse.setdefault(record, {}), factor * record.dt
        if factor not in made:
            data = decimated(record.data, factor, _MARGIN)
            made[factor] = Record(data, record.start_s - _MARGIN * dt, dt, record.derivative)
        record = made[factor]
    order = ("displacement", "velocity").index(settings.motion) - record.derivative
    room = np.zeros(round(3 / band[1] / record.dt))  # for the filter's precursor
    padded, steep = np.concatenate([room, record.data]), bool(settings.steep_low_cut)
    filtered = bandpass(padded, record.dt, band, order, steep=steep)
    return filtered, record.start_s - len(room) * record.dt
