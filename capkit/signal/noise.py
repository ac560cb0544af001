"""The one measure of noise. Each method chooses its own quiet stretch, and measures it here."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np

from capkit.core import Band
from capkit.signal.filtering import band_response
from greens.support import Floats

_MEDIAN_OF_SIZE = 0.6745  # of a unit Gaussian
_SPIKE_POWER = 3.3  # the mean power of steady noise is 2.2 times its median


def noise_rms(
    quiet: Floats, spikes: Literal["count", "cap", "ignore"] = "count", reached: float = 1.0
) -> float:
    """The rms of filtered samples that hold no signal, or 0 if there are none.

    Spikes and other events can count in full, be capped, or be ignored by taking the median.
    `reached` is the mean share of its steady power that the filter had rung up to.
    """
    if not len(quiet):
        return 0.0
    if spikes == "ignore":
        return float(np.median(np.abs(quiet))) / _MEDIAN_OF_SIZE / math.sqrt(reached)
    power = quiet**2
    limit = _SPIKE_POWER * np.median(power) if spikes == "cap" else math.inf
    return math.sqrt(min(power.mean(), limit) / reached)


@lru_cache(maxsize=256)
def ring_up(count: int, dt: float, band: Band, steep: bool = False) -> Floats:
    """The share of its power that steady noise has reached, sample by sample, in the band-pass."""
    size = 2 * count + round(8 / (band[0] * dt))
    pulse = np.fft.irfft(band_response(np.fft.rfftfreq(size, dt), band, steep), size) ** 2
    return (np.cumsum(pulse) / pulse.sum())[:count]
