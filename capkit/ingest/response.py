"""From counts to ground velocity."""

from functools import lru_cache

import numpy as np
from scipy import fft

from capkit.ingest.response_checks import Checked
from greens.support import Complexes, Floats

LOWEST_HZ = (0.002, 0.004)  # the deconvolution opens between these frequencies


def remove_response(counts: Floats, dt: float, response: Checked) -> Floats:
    """Velocity in m/s of a detrended trace."""
    n_fft = fft.next_fast_len(len(counts) + max(len(counts), round(500 / dt)), real=True)
    spectrum = fft.rfft(counts, n_fft)
    spectrum *= _inverse(response.frequency_hz.tobytes(), response.values.tobytes(), n_fft, dt)
    return fft.irfft(spectrum, n_fft)[: len(counts)]


@lru_cache(maxsize=4)  # a station's channels, and a network's stations, often share it
def _inverse(probes: bytes, values: bytes, n_fft: int, dt: float) -> Complexes:
    frequency, known = fft.rfftfreq(n_fft, dt), np.frombuffer(values, complex)
    hertz, size = np.frombuffer(probes), np.abs(known)
    # An anti-alias filter may cut in well below Nyquist. Undoing it would only raise noise.
    floor = np.where(hertz > 1, 0.01 * np.interp(1.0, hertz, size), 1e-300)
    logarithm = np.log(np.maximum(size, floor)) + 1j * np.unwrap(np.angle(known))
    passband = np.interp(frequency, [*LOWEST_HZ, 0.35 / dt, 0.45 / dt], [0, 1, 1, 0])
    inverse, used = np.zeros(len(frequency), dtype=complex), passband > 0
    between = np.interp(np.log(frequency[used]), np.log(hertz), logarithm)
    inverse[used] = np.sin(0.5 * np.pi * passband[used]) ** 2 * np.exp(-between)
    return inverse
