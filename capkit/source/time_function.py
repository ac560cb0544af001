"""Source time functions, as spectra of their rates."""

import numpy as np

from greens.support import Complexes, Floats


def source_duration_s(mw: float) -> float:
    """One second at Mw 5, growing as the cube root of the moment (constant stress drop)."""
    return float(10 ** ((mw - 5) / 2))


def triangle_spectrum(frequency_hz: Floats, duration_s: float | Floats) -> Complexes:
    """An isosceles triangle of unit area that starts at the origin time."""
    half = 0.5 * duration_s * frequency_hz
    return np.sinc(half) ** 2 * np.exp(-2j * np.pi * half)


def gaussian_spectrum(frequency_hz: Floats | Complexes, sigma_s: float) -> Floats:
    """A Gaussian of unit area centred on the origin time."""
    return np.exp(-2 * (np.pi * sigma_s * frequency_hz) ** 2)


def slide_spectrum(frequency_hz: Floats, duration_s: float) -> Complexes:
    """The rate of a force of one sine period and unit peak: a mass speeds up, then stops."""
    cycles = duration_s * frequency_hz
    force = 0.5j * duration_s * (np.sinc(cycles - 1) - np.sinc(cycles + 1))
    return 2j * np.pi * frequency_hz * force * np.exp(-1j * np.pi * cycles)
