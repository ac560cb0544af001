"""The one filter path, which records and synthetics both take.

Band-pass, anti-alias filter, integration and resampling are one product of spectra over the
whole trace. Windows are cut afterwards.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from capkit.core import Band
from greens.support import Complexes, Floats, Singles, kernel

ORDER, _STEEP_ORDER = 4, 12
#: Nothing passes above this multiple of the upper corner, so Green's functions may end there.
STOP_RATIO = 2.0
_ROLL_OFF_RATIO = 1.4
_SAMPLES_A_PERIOD = 16  # at the upper corner; cubic interpolation then errs by under 0.05%


class Filtered(NamedTuple):
    """Oversampled traces [..., time], from which any window can be cut."""

    data: Singles
    dt: float

    def cut(self, offset_s: ArrayLike, dt: float, count: int) -> Floats:
        """`count` samples, the first `offset_s` into each trace (one offset, or one a row)."""
        rows = np.ascontiguousarray(self.data).reshape(-1, self.data.shape[-1])
        offsets = np.asarray(offset_s, dtype=float)
        offsets = offsets.reshape(offsets.shape + (1,) * (self.data.ndim - 1 - offsets.ndim))
        first = np.full(self.data.shape[:-1], offsets / self.dt).reshape(-1)
        return _cubic(rows, first, dt / self.dt, count).reshape(*self.data.shape[:-1], count)


class HighPass(NamedTuple):
    """A Butterworth filter that records have been through: forwards, or forwards and back."""

    poles: int
    corner_hz: float
    causal: bool

    def __call__(self, frequency_hz: Floats) -> Complexes:
        s = 1j * frequency_hz
        response = np.prod(s / (s - self.corner_hz * _poles(self.poles)), axis=0)
        return response if self.causal else response * response.conj()


def band_response(frequency_hz: Floats, band: Band, steep: bool = False) -> Complexes:
    """A causal Butterworth band-pass, closed off by a cosine at STOP_RATIO × the upper corner.

    The analogue form makes the filter independent of each trace's sampling rate. A `steep` one
    has a high-pass of many more poles at its lower corner.
    """
    low, high = band
    s = 1j * frequency_hz
    width = (high - low) * s
    response = np.prod(width / (s**2 + low * high - _poles(ORDER) * width), axis=0)
    if steep:
        response *= HighPass(_STEEP_ORDER, low, True)(frequency_hz)
    edge = np.clip((frequency_hz / high - _ROLL_OFF_RATIO) / (STOP_RATIO - _ROLL_OFF_RATIO), 0, 1)
    return response * np.cos(0.5 * np.pi * edge) ** 2


@cache
def _poles(order: int) -> Complexes:
    return np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))[:, None]


def bandpass(
    data: Floats,
    dt: float,
    band: Band,
    differentiate: int = 0,
    source: Callable[[Floats], Complexes] | None = None,
    steep: bool = False,
) -> Filtered:
    """Filter traces [..., time], differentiate (integrate, if negative), and apply a source."""
    ringing = (9 if steep else 3) / min(band[0], band[1] - band[0])
    n_fft = fft.next_fast_len(data.shape[-1] + math.ceil(ringing / dt), real=True)
    n_out = fft.next_fast_len(math.ceil(n_fft * dt * band[1] * _SAMPLES_A_PERIOD), real=True)
    kept = min(int(STOP_RATIO * band[1] * n_fft * dt) + 1, n_fft // 2)
    frequency, response = _response(kept, n_fft * dt, (*band,), differentiate, steep)
    response = response * (source(frequency) if source else 1) * (n_out / n_fft)
    spectra = fft.rfft(data, n_fft)[..., :kept]
    spectra *= response
    return Filtered(fft.irfft(spectra.astype(np.complex64, copy=False), n_out), n_fft * dt / n_out)


@lru_cache(maxsize=256)
def _response(
    count: int, span_s: float, band: Band, differentiate: int, steep: bool
) -> tuple[Floats, Complexes]:
    frequency = np.arange(count) / span_s
    response = band_response(frequency, band, steep)
    response[1:] *= (2j * np.pi * frequency[1:]) ** differentiate
    return frequency, response


def decimated(data: Floats, factor: int, margin: int) -> Floats:
    """Every `factor`th sample, exact up to half the new Nyquist, with `margin` more at each end."""
    count = fft.next_fast_len(len(data) // factor + 2 * margin + 1, real=True)
    spectrum = fft.rfft(data, count * factor)[: count // 2 + 1]
    spectrum *= np.cos(np.pi * (np.linspace(0, 1, len(spectrum)) - 0.5).clip(0)) ** 2
    return np.roll(fft.irfft(spectrum, count), margin)[: len(data) // factor + 2 * margin] / factor


def resample(data: Floats, dt: float, offset_s: float, new_dt: float, count: int) -> Floats:
    """Onto another time grid, without what the coarser of the two cannot carry."""
    n_fft = fft.next_fast_len(len(data) + 64, real=True)
    frequency = fft.rfftfreq(n_fft, dt)
    edge = np.clip((frequency * 2 * max(dt, new_dt) - 0.8) / 0.2, 0, 1)
    spectrum = fft.rfft(data, n_fft) * np.cos(0.5 * np.pi * edge) ** 2
    fine = Filtered(4 * fft.irfft(spectrum, 4 * n_fft).astype(np.float32), dt / 4)
    return fine.cut(offset_s, new_dt, count)


def cosine_taper(count: int, rise: int, fall: int) -> Floats:
    taper = np.ones(count)
    taper[:rise] *= np.sin(0.5 * np.pi * (np.arange(rise) + 0.5) / max(rise, 1)) ** 2
    taper[count - fall :] *= np.cos(0.5 * np.pi * (np.arange(fall) + 0.5) / max(fall, 1)) ** 2
    return taper


@kernel
def _cubic(rows: Singles, first: Floats, step: float, count: int) -> Floats:
    """Four-point Lagrange interpolation; zero outside the traces."""
    out = np.zeros((len(rows), count))
    for row in range(len(rows)):
        trace = rows[row]
        for sample in range(count):
            position = first[row] + sample * step
            if 1 <= position < len(trace) - 2:
                i = int(position)
                x = position - i
                outer = x * (x - 1) * ((x + 1) * trace[i + 2] - (x - 2) * trace[i - 1]) / 6
                inner = (x + 1) * (x - 2) * ((x - 1) * trace[i] - x * trace[i + 1]) / 2
                out[row, sample] = outer + inner
    return out
