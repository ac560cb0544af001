"""Which delays are not to be trusted, and what to say about a section as a whole."""

import numpy as np

from capkit.core import Remarks
from capkit.signal import peak
from greens.support import Floats
from upper_mantle.core import Measurement
from upper_mantle.measurement.section import Section
from upper_mantle.measurement.windows import Windows

LEAST_CORRELATION = 0.7
_RIVAL_MARGIN = 0.05  # a second peak of the correlation this near the first may be the true one


def window_doubts(windows: Windows, curves: Floats, ratios: Floats) -> np.ndarray:
    """For each window, why its delay is not to be trusted; or nothing."""
    best, top = curves.argmax(axis=1), curves.max(axis=1)
    padded = np.pad(curves, ((0, 0), (1, 1)), constant_values=-1)
    crests = (curves >= padded[:, :-2]) & (curves > padded[:, 2:])
    # A reversed sensor fits a shift of half a period nearly as well, so all its phases decide.
    # One that fits poorly either way says little, and S owes least to the model.
    (positions, upright), turned = peak(curves), peak(-curves)[1]
    votes = (np.maximum(upright, turned) - 0.6).clip(1e-3) ** 2 * (1 + 2 * (windows.phases == "S"))
    totals = np.bincount(windows.stations, votes).clip(1e-12)
    gain = np.bincount(windows.stations, votes * (turned - upright)) / totals
    loose, settings = top < 0.85, windows.section.settings
    delays, snrs = np.abs(windows.delays_s(positions)), np.array([w.snr for w in windows.kept])
    far = np.abs(windows.lags_s[best]) > settings.period_s / 2
    rivals = (crests & (curves > top[:, None] - _RIVAL_MARGIN)).sum(axis=1) > 1
    off_size = np.abs(np.log(ratios / np.median(ratios))) > np.log(4)
    faults = {
        "the station's polarity seems reversed": gain[windows.stations] > _RIVAL_MARGIN,
        "the delay is at its limit (--max-shift)": delays >= settings.max_shift_s,
        f"correlation under {LEAST_CORRELATION}": top < LEAST_CORRELATION,
        "too near the noise for so loose a fit": loose & (snrs < 3),
        "so loose a fit may be a cycle off": loose & far,
        "a delay one cycle away fits as well": rivals,
        "its size is far off: a node, or a wrong gain": off_size,
    }
    return np.select(list(faults.values()), list(faults), "")


def check_section(measurements: list[Measurement], section: Section, remarks: Remarks) -> None:
    if (doubtful := sum(not each.reliable for each in measurements)) > len(measurements) / 2:
        remarks.warn(
            "many_doubtful",
            f"{doubtful} of {len(measurements)} delays are doubtful. Check the source, the units "
            "(velocity or displacement) and the model.",
        )
    if not 1 / 3 < (ratio := float(np.median([each.amplitude_ratio for each in measurements]))) < 3:
        remarks.warn(
            "levels_differ",
            f"The records are {ratio:.2g} times the synthetics. Check the units and the moment.",
        )
    if section.source.half_duration_s > 0.5 * section.settings.period_s:
        remarks.warn(
            "long_source",
            "The source lasts longer than these periods, so it is no point. Lower --band.",
        )
