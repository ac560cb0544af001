"""What the channels of one band measure, for many pairs at once. Arrays are [pair, ...]."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capkit.core import Band, Remarks
from cluster.coda.correlation import correlate_codas
from cluster.coda.settings import CodaSettings
from cluster.coda.theory import Radiation, published_variance, radiation_of
from cluster.coda.windows import Coda, Timing, find_codas, no_coda
from cluster.records import Channels
from greens.support import Floats

#: Separations in wavelengths, on which curves are tabulated.
GRID = np.geomspace(2e-4, 1.5, 300)
#: Scatter of log(measured/true) that more stations do not lessen, since a real medium does not
#: return waves equally from all directions. Set in figures/coda_separation.py, on other media
#: than those that test it.
MEDIUM_ERROR = 0.04
LEAST_CORRELATION = 0.3  # below this the curve is too flat, and too unsure, to invert
NOISE_ERROR = 0.3  # of the correction for noise, as a share of itself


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
    early: Floats  # the correlation of the first third of the coda, and of the rest
    late: Floats
    lever: Floats  # the early lapse time, over the time from there to the late one
    freedom: Floats  # independent samples in the whole coda
    chance: Floats  # the correlation of unrelated events
    noise: Floats  # what the correction for noise added to the correlation; NaN if it is unknown
    tilt: Floats
    phase_error: Floats  # of the whole coda, in radians
    dvv_error: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """Every pair of some events, on every channel, in one band."""

    n_events: int
    timings: list[Timing]
    codas: list[Coda]
    settings: CodaSettings
    radiation: Radiation
    band: Band
    direct: list[Timing]  # every channel that shows the events, with a coda or without

    @classmethod
    def of(
        cls, events: Sequence[Channels], settings: CodaSettings, band: Band, said: Remarks
    ) -> "Survey":
        radiation = radiation_of(settings)
        timings, direct = find_codas(events, settings, band, said)
        survey = cls(len(events), timings, [], settings, radiation, band, direct).in_band(band)
        for timing in timings:
            if timing not in survey.timings:
                reason = "no coda of two events above the noise, and unclipped"
                said.drop(timing.station, reason, timing.code, "no_coda")
        if not survey.timings:
            raise no_coda(said)
        return survey

    def in_band(self, band: Band) -> "Survey":
        codas = [timing.cut(band, self.settings) for timing in self.timings]
        return replace(self, band=band).with_codas(codas)

    def with_codas(self, codas: Sequence[Coda]) -> "Survey":
        """One for each of the `timings`. Those with no two windows of a pair are left out."""
        kept = [
            i for i, c in enumerate(codas) if (np.triu(c.usable @ (1.0 * c.usable.T), 1) >= 2).any()
        ]
        return replace(
            self, timings=[self.timings[i] for i in kept], codas=[codas[i] for i in kept]
        )

    @cached_property
    def log_variance(self) -> float:
        """Of ln(frequency) in the codas' spectra."""
        spectra = (coda.spectrum for coda in self.codas)
        return float(np.median([np.cov(np.log(f[1:]), aweights=p[1:], ddof=0) for f, p in spectra]))

    @cached_property
    def frequency_hz(self) -> float:
        return math.sqrt(np.median([coda.mean_square_omega for coda in self.codas])) / (2 * math.pi)

    @property
    def wavelength_m(self) -> float:
        return self.radiation.speed_m_s / self.frequency_hz

    @property
    def grid_m(self) -> Floats:
        return GRID * self.wavelength_m

    @property
    def channels(self) -> ByChannel:
        return self._measured[0]

    @property
    def intrusions(self) -> list[Floats]:
        """For each coda, [event, window]: the log odds that it holds another event."""
        return self._measured[1]

    @cached_property
    def _measured(self) -> tuple[ByChannel, list[Floats]]:
        n, grid = self.n_events, np.append(0, self.grid_m)
        found = np.full(
            (len(ByChannel._fields), n * (n - 1) // 2, len(self.codas)), np.nan, np.float32
        )
        intrusions = []
        for column, (timing, coda) in enumerate(zip(self.timings, self.codas, strict=True)):
            own = correlate_codas(coda, self.settings.max_dvv_percent / 100)
            rows = own.first * (2 * n - own.first - 3) // 2 + own.second - 1
            freedom = own.n_windows * coda.freedom
            # Chance correlation, at the best of the lags that were tried.
            unrelated = np.sqrt(2 * math.log(2 + 1.2 * coda.freedom) / freedom).clip(max=0.8)
            chance = unrelated.clip(LEAST_CORRELATION)
            noise = own.whole - own.raw  # its level before P is a sample too, and may not last
            error = np.sqrt((1 - own.raw**2) ** 2 / freedom + (NOISE_ERROR * noise) ** 2 + 1e-8)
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
            lever = (own.early_s - timing.origin_s) / (own.late_s - own.early_s)
            phase = np.sqrt((1 / own.raw.clip(0.1, 1) ** 2 - 1 + 1e-6) / freedom)
            duration = own.n_windows * coda.width * coda.dt
            quiet = np.zeros(n, bool)  # whether enough comes before P to measure the noise
            quiet[coda.events] = coda.noise_shares.all(axis=1)
            noise = np.where(quiet[own.first] & quiet[own.second], noise, np.nan)
            found[:, rows, column] = (
                own.whole, error, square(np.maximum(own.whole, chance)), (far - near) / 2,
                np.sqrt(square(chance)), spread, own.dvv, own.n_windows, own.sign,
                own.early, own.late, lever, freedom, unrelated, noise, own.tilt, phase,
                phase * np.sqrt(12 / coda.mean_square_omega) / duration,
            )  # fmt: skip
            intrusions.append(own.intrusions)
        return ByChannel(*found), intrusions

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

    @property
    def apparent_m(self) -> Floats:
        """The distance, if nothing else had lowered the correlation in this band."""
        return np.sqrt(self._squares[0].clip(0))

    @cached_property
    def is_bound(self) -> NDArray[np.bool_]:
        """Whether the correlation could be that of unrelated events."""
        square, error = self._squares
        return square + 2 * error >= median(self.channels.limit_m) ** 2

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
