"""From correlations to distances, for many pairs at once. Arrays are [pair, ...]."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from capkit.core import Band, Remarks
from cluster.coda.correlation import correlate_codas
from cluster.coda.settings import CodaSettings
from cluster.coda.theory import Radiation, published_variance, radiation_of
from cluster.coda.windows import Coda, Timing, find_codas, no_coda
from cluster.records import Channels
from greens.support import Floats

#: Separations in wavelengths, on which curves and posteriors are tabulated.
GRID = np.geomspace(2e-4, 1.5, 300)
#: Scatter of log(measured/true) that more stations do not lessen, since a real medium does not
#: return waves equally from all directions. Set in figures/coda_separation.py, on other media
#: than those that test it.
MEDIUM_ERROR = 0.07
_LEAST_CORRELATION = 0.3  # below this the curve is too flat, and too unsure, to invert


class ByChannel(NamedTuple):
    """[pair, channel], NaN where a channel lacks a pair. Squares may be negative, by noise."""

    correlation: Floats
    correlation_error: Floats
    square_m2: Floats  # of the separation, by the full curve
    square_error_m2: Floats
    limit_m: Floats  # what unrelated events would give
    taylor_s: Floats  # the delays' spread by eq. 6, the mean of the windows
    dvv: Floats
    n_windows: Floats
    sign: Floats


class Distances(NamedTuple):
    """[pair], in m. Where `is_bound`, only `low` means anything."""

    best: Floats
    low: Floats
    high: Floats
    is_bound: NDArray[np.bool_]
    posterior: Floats  # [pair, GRID], as the probability of each node


@dataclass(frozen=True, eq=False)
class Survey:
    """Every pair of some events, on every channel, in one band."""

    n_events: int
    timings: list[Timing]
    codas: list[Coda]
    settings: CodaSettings
    radiation: Radiation

    @classmethod
    def of(cls, events: Sequence[Channels], settings: CodaSettings, said: Remarks) -> "Survey":
        radiation, timings = radiation_of(settings), find_codas(events, settings, said)
        survey = cls(len(events), timings, [], settings, radiation).in_band(settings.band)
        correlations = survey.channels.correlation.T if survey.codas else ()
        columns = zip(survey.timings, correlations, strict=True)
        heard = [timing for timing, column in columns if np.isfinite(column).any()]
        for timing in timings:
            if timing not in heard:
                reason = "no coda of two events above the noise, and unclipped"
                said.drop(timing.station, reason, timing.code, "no_coda")
        if not heard:
            raise no_coda(said)
        return survey

    def in_band(self, band: Band) -> "Survey":
        cut = [(timing, timing.cut(band, self.settings)) for timing in self.timings]
        cut = [(timing, coda) for timing, coda in cut if (coda.usable.sum(axis=1) >= 2).sum() >= 2]
        return Survey(
            self.n_events, [t for t, _ in cut], [c for _, c in cut], self.settings, self.radiation
        )

    @cached_property
    def frequency_hz(self) -> float:
        return math.sqrt(np.median([coda.mean_square_omega for coda in self.codas])) / (2 * math.pi)

    @property
    def wavelength_m(self) -> float:
        return self.radiation.speed_m_s / self.frequency_hz

    @property
    def grid_m(self) -> Floats:
        return GRID * self.wavelength_m

    @cached_property
    def channels(self) -> ByChannel:
        n, grid = self.n_events, np.append(0, self.grid_m)
        found = np.full(
            (len(ByChannel._fields), n * (n - 1) // 2, len(self.codas)), np.nan, np.float32
        )
        for column, coda in enumerate(self.codas):
            own = correlate_codas(coda, self.settings.max_dvv_percent / 100)
            rows = own.first * (2 * n - own.first - 3) // 2 + own.second - 1
            freedom = own.n_windows * coda.freedom
            # Chance correlation, at the best of the lags that were tried.
            chance = np.sqrt(2 * math.log(2 + 1.2 * coda.freedom) / freedom).clip(
                _LEAST_CORRELATION, 0.8
            )
            noise = own.whole - own.raw  # its level before P is a sample too, and may not last
            error = np.sqrt((1 - own.raw**2) ** 2 / freedom + (0.3 * noise) ** 2 + 1e-8)
            curve = self.radiation.curve(grid, *coda.spectrum)
            slope = 0.5 * coda.mean_square_omega * self.radiation.variances.mean()

            def square(correlation: Floats, curve: Floats = curve, slope: float = slope) -> Floats:
                return (
                    np.interp(-correlation, -curve, grid**2)
                    + np.minimum(1 - correlation, 0) / slope
                )

            near, far = (
                square(np.maximum(own.whole + side * error, chance - error * (side < 0)))
                for side in (1, -1)
            )
            # Fitting a lag and an amplitude to a short window hides part of its decorrelation.
            hidden = 1 + 1.5 / max(coda.freedom, 2.0)
            spreads = np.sqrt(2 * hidden * (1 - own.peaks).clip(0) / coda.mean_square_omega)
            spread = np.nansum(spreads, axis=1) / own.n_windows
            found[:, rows, column] = (
                own.whole, error, square(np.maximum(own.whole, chance)), (far - near) / 2,
                np.sqrt(square(chance)), spread, own.dvv, own.n_windows, own.sign,
            )  # fmt: skip
        return ByChannel(*found)

    @cached_property
    def n_stations(self) -> Floats:
        names = np.array([timing.station for timing in self.timings])
        heard = np.isfinite(self.channels.correlation) @ (names[:, None] == np.unique(names))
        return heard.sum(axis=1)

    def combined(self, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The median over channels, and its error: from their own, or their scatter if larger."""
        middle = median(values)
        scatter = 1.48 * median(np.abs(values - middle[:, None]))
        count = np.maximum(self.n_stations, 1)  # a station's channels share its faults
        error = np.maximum(scatter, median(errors))
        return middle, np.where(count > 2, 1.25, 1) * error / np.sqrt(count)

    def taylor_m(self, coefficients: str) -> Floats:
        variance = float(self.radiation.variances.mean())
        if coefficients == "published":
            variance = published_variance(self.settings, self.radiation)
        return median(self.channels.taylor_s) / math.sqrt(variance)

    def distances(self, rows: slice = slice(None)) -> Distances:
        """P(true | measured) of Robinson et al. (2007), with their flat prior."""
        square, error = (each[rows, None] for each in self._squares)
        limit, grid = median(self.channels.limit_m[rows])[:, None], self.grid_m.astype(np.float32)
        expected = np.minimum(grid, limit) ** 2
        # Nearer events would have given a smaller error too.
        error = np.maximum(
            error * np.sqrt((expected / np.maximum(square, error)).clip(0.5, 2)), 1e-6
        )
        likelihood = (1 + ((square.clip(0) - expected) / error) ** 2 / 6) ** -3.5 / error
        # The direction is unknown, and the delays depend on it.
        blur = math.hypot(MEDIUM_ERROR, 0.5 * float(np.log(self.radiation.variances).std()))
        likelihood = np.nan_to_num(likelihood) + 1e-30
        nearest = np.abs(expected - square.clip(0)).argmin(axis=1)
        likelihood[np.arange(len(nearest)), nearest] += 1e-3 * likelihood.max(axis=1)
        posterior = (
            gaussian_filter1d(likelihood, blur / math.log(GRID[1] / GRID[0]), mode="nearest") * grid
        )
        posterior /= posterior.sum(axis=1, keepdims=True)
        is_bound = (square + 2 * self._squares[1][rows, None] >= limit**2)[:, 0]
        cut = np.where(is_bound[:, None] | (grid < 1.5 * limit), posterior, 0)
        total = np.cumsum(cut, axis=1) / cut.sum(axis=1, keepdims=True).clip(1e-30)
        low, high = (
            grid[(total < share).sum(axis=1).clip(max=len(grid) - 1)] for share in (0.05, 0.95)
        )
        best = np.sqrt(square[:, 0].clip(0))
        low = np.where(is_bound, np.minimum(low, 0.8 * best), np.minimum(low, best))
        return Distances(best, low, np.maximum(high, best), is_bound, posterior)

    @cached_property
    def _squares(self) -> tuple[Floats, Floats]:
        return self.combined(self.channels.square_m2, self.channels.square_error_m2)


def median(values: Floats) -> Floats:
    """Along the last axis, leaving out NaN; several times faster than NumPy's."""
    ordered, count = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    middles = (
        np.take_along_axis(ordered, (index // 2).clip(0), -1) for index in (count - 1, count)
    )
    return np.mean(list(middles), axis=0)[..., 0]
