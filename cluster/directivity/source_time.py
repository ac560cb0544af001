"""Relative source time functions: fitted shapes (Tan 2006, eqs. 2.10-2.12), and deconvolution."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from capkit.signal import peak, slide
from cluster.directivity.rupture import SHARES, BranchTimes
from cluster.directivity.scales import Scales
from cluster.directivity.windows import Window
from greens.support import Complexes, Floats, parallel_map

_SUBEVENT_SHARES = (0.3, 0.4, 0.5, 0.6, 0.7)  # of the first in the moment


@dataclass(frozen=True, eq=False)
class Shapes:
    """A family of sources of unit area, centred on zero: [shared form, a station's own time].

    For boxcars the form is a rise time, and the own time a rupture time. For two subevents the
    form is the duration of each and the first's share, and the own time their separation.
    """

    forms: Floats  # [form, (rise or duration, share)]
    times_s: Floats
    subevents: bool

    @classmethod
    def boxcars(cls, scales: Scales) -> "Shapes":
        rises = 0.3 * scales.longest_s * np.linspace(0.15, 1, 14) ** 2
        return cls(np.column_stack([rises, np.ones(14)]), cls._times(scales), False)

    @classmethod
    def doublets(cls, scales: Scales) -> "Shapes":
        widths = scales.longest_s * np.array([0.04, 0.1, 0.18, 0.3])
        forms = [(width, share) for width in widths for share in _SUBEVENT_SHARES]
        return cls(np.array(forms), cls._times(scales), True)

    @staticmethod
    def _times(scales: Scales) -> Floats:
        return scales.longest_s * np.linspace(0, 1, 44) ** 1.5

    def spectra(self, frequency: Floats, width: Floats, share: Floats, time: Floats) -> Complexes:
        if not self.subevents:
            return np.sinc(frequency * width) * np.sinc(frequency * time) + 0j
        turn = 2j * np.pi * frequency * time
        pair = share * np.exp(turn * (1 - share)) + (1 - share) * np.exp(-turn * share)
        return np.sinc(0.5 * frequency * width) ** 2 * pair

    def all_spectra(self, frequency: Floats) -> Complexes:
        width, share = self.forms.T[..., None, None]
        return self.spectra(frequency, width, share, self.times_s[:, None]).astype(np.complex64)


class ShapeFits(NamedTuple):
    """[window, form, time], at the best lag and amplitude."""

    shapes: Shapes
    correlation: Floats
    log_amplitude: Floats
    lag: Floats  # in samples from the earliest
    chi_square: Floats


def fit_shapes(windows: Sequence[Window], shapes: Shapes, scales: Scales) -> ShapeFits:
    """Convolve each EGF with every shape, and slide it along the target."""
    size = fft.next_fast_len(max(window.egf.shape[1] for window in windows), real=True)
    spectra = shapes.all_spectra(fft.rfftfreq(size, scales.dt))
    spare = scales.margin - scales.lags

    def fit(window: Window) -> tuple[Floats, Floats, Floats]:
        weight, stop = (window.taper**2).astype(np.float32), window.egf.shape[1] - spare
        product: Any = 0
        squares: Any = 0
        for target, egf in zip(window.target, window.egf, strict=True):
            trials = fft.irfft(fft.rfft(egf.astype(np.float32), size) * spectra, size)[
                ..., spare:stop
            ]
            product = product + slide(trials, target * weight)
            squares = squares + trials**2
        energy = slide(np.asarray(squares), weight).clip(1e-30)
        own = float((window.target**2 @ weight).sum())
        lag, best = peak(product / np.sqrt(energy * np.float32(own)))
        there = np.take_along_axis(energy, lag.round().astype(int)[..., None], -1)[..., 0]
        return best.clip(0.01, 0.9999), 0.5 * np.log(own / there), lag

    correlation, log_amplitude, lag = map(np.array, zip(*parallel_map(fit, windows), strict=True))
    freedom = np.array([_freedom(window) for window in windows])[:, None, None]
    # No EGF is perfect; without a floor, the best windows would outvote all the others.
    waveforms = freedom * np.log(1.02 - correlation**2)

    # Amplitudes matter: they resolve times too short to change a waveform's shape. Once
    # corrected for radiation, they should all give one ratio of moments.
    corrected = log_amplitude - np.array([window.radiation for window in windows])[:, None, None]
    errors = np.array([window.radiation_error for window in windows])[:, None, None]
    chi_square = waveforms
    for _ in range(3):
        at_best = np.take_along_axis(corrected, chi_square.argmin(axis=2)[..., None], 2)
        ratio = np.median(at_best, axis=0)
        chi_square = waveforms + _student((corrected - ratio) / errors)
    return ShapeFits(shapes, correlation, corrected, lag, chi_square)


def best_times(fits: ShapeFits, form: int) -> tuple[Floats, Floats]:
    """Each window's own time and its standard error, from exp(-χ²/2) about the best."""
    times, chi_square = fits.shapes.times_s, fits.chi_square[:, form]
    best = np.interp(peak(-chi_square)[0], np.arange(len(times)), times)
    chance = np.exp(-0.5 * (chi_square - chi_square.min(axis=1, keepdims=True))) * np.gradient(
        times
    )
    spread = np.sqrt((chance * (times - best[:, None]) ** 2).sum(axis=1) / chance.sum(axis=1))
    return best, np.hypot(spread, 0.1 * np.median(best) + 0.1 * times[1])


def synthetic(window: Window, fits: ShapeFits, row: int, form: int, scales: Scales) -> Floats:
    """The EGF convolved with the window's best source, as it was fitted."""
    time = int(fits.chi_square[row, form].argmin())
    size = window.egf.shape[1]
    frequency = fft.rfftfreq(size, scales.dt)
    advance = (scales.margin - scales.lags + fits.lag[row, form, time]) * scales.dt
    width, share = fits.shapes.forms[form]
    spectrum = fits.shapes.spectra(frequency, width, share, fits.shapes.times_s[time])
    trace = fft.irfft(
        fft.rfft(window.egf) * spectrum * np.exp(2j * np.pi * frequency * advance), size
    )
    scale = np.exp(fits.log_amplitude[row, form, time] + window.radiation)
    return scale * trace[:, : len(window.taper)] * window.taper


def deconvolve(window: Window, centre: int, half_width: int) -> Floats:
    """The source, never negative and within `half_width` samples of the lag `centre`.

    Projected Landweber iteration (Lanza et al. 1999), with Nesterov's acceleration. It stops
    early, which is what keeps noise out.
    """
    shifted = sliding_window_view(
        np.pad(window.egf, ((0, 0), (half_width,) * 2)), len(window.taper), 1
    )
    columns = np.hstack(
        list(shifted[:, centre : centre + 2 * half_width + 1][:, ::-1] * window.taper)
    )
    gram, right = columns @ columns.T, columns @ (window.target * window.taper).ravel()
    step = 1 / np.abs(gram).sum(axis=1).max()
    source = ahead = np.zeros(len(right))
    for n in range(80):
        earlier, source = source, np.maximum(ahead + step * (right - gram @ ahead), 0)
        ahead = source + n / (n + 3) * (source - earlier)
    return source


def width_s(source: Floats, dt: float) -> float:
    """The length of the boxcar with the same quartiles, leaving out faint side lobes."""
    total = np.cumsum(np.append(0, np.where(source > 0.25 * source.max(), source, 0.0)))
    early, late = np.interp([0.25 * total[-1], 0.75 * total[-1]], total, np.arange(len(total)))
    return float(2 * dt * (late - early))


def _freedom(window: Window) -> float:
    """Two for each dominant period of the stretch that holds the energy."""
    data = window.target * window.taper
    cycles = np.sqrt((np.diff(data) ** 2).sum() / (data**2).sum()) / (2 * np.pi)
    power = np.convolve((data**2).sum(axis=0), np.ones(max(round(1 / cycles), 1)))
    return float(max(2 * cycles * power.sum() ** 2 / (power**2).sum(), 3.0))


def two_branch_times(
    windows: Sequence[Window], fits: ShapeFits, form: int, dt: float
) -> BranchTimes:
    """The rupture time that `fit_shapes` returns for a source of two boxcars side by side.

    It is worked out for these windows' mean spectrum, and their usual fit and amplitude error.
    """
    times, rise = fits.shapes.times_s, fits.shapes.forms[form, 0]
    size = fft.next_fast_len(round(3 * times[-1] / dt))
    frequency = fft.rfftfreq(size, dt)[: size // 7]
    spectra = [np.abs(fft.rfft(w.egf, 4 * size)[:, : 4 * len(frequency)]) ** 2 for w in windows]
    power = np.mean([each.sum(axis=0) / each.sum() for each in spectra], axis=0)
    power = power.reshape(-1, 4).sum(axis=1) * np.sinc(frequency * rise) ** 2
    boxcars = np.sinc(np.outer(times, frequency))
    starting = (boxcars * np.exp(-1j * np.pi * np.outer(times, frequency)))[::2]
    lags = np.exp(2j * np.pi * np.outer(np.arange(0, 0.6 * times[-1], dt), frequency))
    trials = ((boxcars * power)[:, None] * lags).reshape(-1, len(frequency)).astype(np.complex64)
    usual = np.median(fits.correlation[:, form].max(axis=1)) ** 2
    freedom = np.median([_freedom(window) for window in windows])
    error, tables = np.median([window.radiation_error for window in windows]), []
    for share in SHARES:
        sources = (share * starting[:, None] + (1 - share) * starting).reshape(-1, len(frequency))
        own, other = np.abs(sources) ** 2 @ power, boxcars**2 @ power
        products = (sources.astype(np.complex64) @ trials.T).real.reshape(len(own), len(times), -1)
        squares = peak(products)[1] ** 2 / np.outer(own, other)
        amplitudes = 0.5 * np.log(own[:, None] / other) / error
        chi_square = freedom * np.log(1.02 - usual * squares.clip(max=1)) + _student(amplitudes)
        tables.append(np.interp(peak(-chi_square)[0], np.arange(len(times)), times))
    return BranchTimes(times[::2], np.reshape(tables, (len(SHARES), len(starting), -1)))


def _student(scaled: Floats) -> Floats:
    return 5 * np.log1p(scaled**2 / 4)
