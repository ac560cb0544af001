"""Source time functions, as spectra of their rates."""

from dataclasses import dataclass

import numpy as np

from greens.support import Complexes, Floats

_MOST_SAMPLES = 1000
_QUIET = 1e-3  # of the peak: the samples before and after the source


def source_duration_s(mw: float) -> float:
    """One second at Mw 5, growing as the cube root of the moment (constant stress drop).

    It stops growing at Mw 8.5, where no band has periods long enough for a point source.
    """
    return float(10 ** ((min(mw, 8.5) - 5) / 2))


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


def _trapezoid_spectrum(frequency_hz: Floats, duration_s: float) -> Complexes:
    """gCAP's: it rises, holds and falls for a third of the duration each."""
    cycles = duration_s * frequency_hz
    delay = np.exp(-1j * np.pi * cycles)
    return np.asarray(np.sinc(cycles / 3) * np.sinc(2 * cycles / 3) * delay, dtype=complex)


def _bell_spectrum(frequency_hz: Floats, duration_s: float) -> Complexes:
    """A Gaussian with the centroid and the variance of the triangle."""
    delay = np.exp(-1j * np.pi * duration_s * frequency_hz)
    return gaussian_spectrum(frequency_hz, duration_s / 24**0.5) * delay


SHAPES = {
    "triangle": triangle_spectrum,
    "trapezoid": _trapezoid_spectrum,
    "gaussian": _bell_spectrum,
}


@dataclass(frozen=True)
class TimeFunction:
    """A moment rate of unit area: one of SHAPES, or straight lines between samples."""

    name: str = "triangle"
    times_s: tuple[float, ...] = ()  # from 0
    rates: tuple[float, ...] = ()  # in 1/s

    @classmethod
    def sampled(cls, name: str, times_s: Floats, rates: Floats) -> "TimeFunction":
        """Without the quiet at either end, moved to start at 0, and normalised."""
        loud = np.flatnonzero(np.abs(rates) > _QUIET * np.abs(rates).max())
        kept = slice(max(loud[0] - 1, 0), loud[-1] + 2)
        times, rates = times_s[kept] - times_s[kept][0], rates[kept]
        if len(times) > _MOST_SAMPLES:  # through the moment, so that no narrow peak is lost
            fewer = np.linspace(0, times[-1], _MOST_SAMPLES)
            times, rates = fewer, np.gradient(np.interp(fewer, times, _moment(times, rates)), fewer)
        rates = rates / _moment(times, rates)[-1]
        return cls(name, tuple(times.round(9).tolist()), tuple(rates.tolist()))

    def samples(self, duration_s: float) -> tuple[Floats, Floats]:
        """Times and rates, stretched to this duration."""
        stretch = duration_s / self.times_s[-1]
        return stretch * np.array(self.times_s), np.array(self.rates) / stretch

    def rows(self, duration_s: float) -> list[list[float]] | None:
        """The samples as a result stores them; None for a named shape."""
        if not self.times_s:
            return None
        return [[float(f"{x:.6g}") for x in row] for row in np.transpose(self.samples(duration_s))]

    def spectrum(self, frequency_hz: Floats, duration_s: float) -> Complexes:
        if not self.times_s:
            return SHAPES[self.name](frequency_hz, duration_s)
        times, rates = self.samples(duration_s)
        steps, frequency = np.diff(times), frequency_hz[..., None]
        level, angle = np.sinc(frequency * steps), np.pi * frequency * steps
        slope = (level - np.cos(angle)) / np.where(angle, angle, 1.0)
        lines = (rates[1:] + rates[:-1]) * level - 1j * np.diff(rates) * slope
        delays = np.exp(-1j * np.pi * frequency * (times[1:] + times[:-1]))
        return (lines * delays) @ (0.5 * steps)


def _moment(times: Floats, rates: Floats) -> Floats:
    return np.append(0.0, np.cumsum(0.5 * np.diff(times) * (rates[1:] + rates[:-1])))
