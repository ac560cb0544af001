"""Sampling in time and frequency, chosen from the window, the band and the accuracy."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from greens.support import Complexes, InputError

PASS_SHARE = 0.75  # of the stop frequency, up to which the response is flat
_EDGE = 2.6  # half-width of the low-pass edge in erf units: ripple erfc(2.6)/2 = 1e-4


@dataclass(frozen=True)
class Sampling:
    """A periodic time axis from the origin, damped by exp(-damping t) against wrap-around."""

    dt: float
    n_fft: int
    end_s: float  # the last valid time; the rest of the period is padding
    max_frequency_hz: float
    damping: float
    accuracy: float

    @property
    def stop_hz(self) -> float:
        return self.max_frequency_hz / PASS_SHARE

    @property
    def precursor_s(self) -> float:
        return precursor_s(self.max_frequency_hz)

    @property
    def n_frequencies(self) -> int:
        return min(int(self.stop_hz * self.n_fft * self.dt), self.n_fft // 2) + 1

    @property
    def omegas(self) -> Complexes:
        step = 2 * math.pi / (self.n_fft * self.dt)
        return step * np.arange(self.n_frequencies) - 1j * self.damping

    def low_pass(self) -> Complexes:
        """A zero-phase edge that is analytic in ω, so that undoing the damping leaves it exact."""
        middle, width = _edge(self.max_frequency_hz)
        f = self.omegas / (2 * math.pi)
        return 0.5 * (special.erf((middle + f) / width) + special.erf((middle - f) / width))


def precursor_s(max_frequency_hz: float) -> float:
    """How long before an arrival the low-pass filter is felt, to one part in 1e5."""
    return 2.6 / (math.pi * _edge(max_frequency_hz)[1])


def choose_sampling(
    dt: float, end_s: float, slowest_s: float, max_frequency_hz: float | None, accuracy: float
) -> Sampling:
    """Sampling for a window that ends at `end_s`, with the last strong wave at `slowest_s`."""
    highest = PASS_SHARE * 0.5 / dt
    band = highest if max_frequency_hz is None else max_frequency_hz
    if not 0 < band <= highest * (1 + 1e-9):
        raise InputError(
            f"A step of {dt:g} s carries frequencies up to {highest:g} Hz, not {band:g} Hz. "
            "Lower the frequency or the step."
        )
    # Damping hides what wraps around, and then magnifies numerical noise late in the window.
    # Where waves far stronger than the window's are still to come, both need a longer period.
    cut_short = slowest_s > end_s
    period = (2.0 if cut_short else 1.1) * (max(end_s, 0.0) + 1.5 * precursor_s(band))
    if period / dt > 1e8:
        raise InputError(f"{period / dt:.1e} samples a trace are too many. Use a larger step.")
    n_fft = 2 * fft.next_fast_len(math.ceil(period / dt / 2), real=True)
    e_folds = math.log(1 / accuracy) + (5.5 if cut_short else 1.5)
    return Sampling(dt, n_fft, end_s, band, e_folds / (n_fft * dt), accuracy)


def _edge(max_frequency_hz: float) -> tuple[float, float]:
    stop = max_frequency_hz / PASS_SHARE
    return 0.5 * (stop + max_frequency_hz), 0.5 * (stop - max_frequency_hz) / _EDGE
