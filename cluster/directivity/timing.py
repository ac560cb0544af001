"""How long the source lasts in each window, by two methods: fitted shapes, and deconvolution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cluster.directivity.scales import Scales
from cluster.directivity.source_time import (
    ShapeFits,
    Shapes,
    best_times,
    deconvolve,
    fit_shapes,
    width_s,
)
from cluster.directivity.windows import Window
from greens.support import Floats


@dataclass(frozen=True, eq=False)
class Timing:
    """Windows in one band, and the shapes that were fitted to them."""

    windows: Sequence[Window]
    fits: ShapeFits
    form: int
    scales: Scales
    min_correlation: float

    @classmethod
    def of(
        cls, windows: Sequence[Window], scales: Scales, subevents: bool, min_correlation: float
    ) -> "Timing":
        shapes = Shapes.doublets(scales) if subevents else Shapes.boxcars(scales)
        fits = fit_shapes(windows, shapes, scales)
        return cls(windows, fits, _best_form(fits, min_correlation), scales, min_correlation)

    def among(self, kept: np.ndarray, afresh: bool = False) -> "Timing":
        """Only some windows. `afresh`, they choose their own rise time."""
        fits = ShapeFits(self.fits.shapes, *(values[kept] for values in self.fits[1:]))
        form = _best_form(fits, self.min_correlation) if afresh else self.form
        windows = [self.windows[i] for i in np.flatnonzero(kept).tolist()]
        return replace(self, windows=windows, fits=fits, form=form)

    def at_best(self, values: Floats) -> Floats:
        """Of one of the fits' arrays, the value for each window's best shape."""
        best = self.fits.chi_square[:, self.form].argmin(axis=1)
        return values[np.arange(len(best)), self.form, best]

    @cached_property
    def times(self) -> tuple[Floats, Floats]:
        """Rupture times and their errors."""
        return best_times(self.fits, self.form)

    @property
    def poor(self) -> np.ndarray:
        return self.at_best(self.fits.correlation) < self.min_correlation

    @property
    def long(self) -> np.ndarray:
        return self.times[0] > 0.95 * self.scales.longest_s

    @property
    def used(self) -> np.ndarray:
        return ~(self.poor | self.long)

    @property
    def n_stations(self) -> int:
        return len({window.station for window in self.windows})

    @cached_property
    def deconvolved(self) -> list[Floats]:
        scales, rise = self.scales, self.fits.shapes.forms[self.form, 0]
        reach_s = 0.9 * (np.percentile(self.times[0], 90) + rise) + 1 / scales.band[1]
        return [
            deconvolve(window, scales.margin - scales.lags + round(lag), round(reach_s / scales.dt))
            for window, lag in zip(self.windows, self.at_best(self.fits.lag), strict=True)
        ]

    @cached_property
    def widths_s(self) -> Floats:
        return np.array([width_s(source, self.scales.dt) for source in self.deconvolved])

    @property
    def agreement(self) -> float | None:
        """The rank correlation of the two methods' times, in the windows that fit well."""
        both = np.array([self.times[0], self.widths_s])[:, self.used]
        if both.shape[1] < 4 or not np.ptp(both, axis=1).all():
            return None
        return round(float(np.asarray(np.corrcoef(both.argsort().argsort()))[0, 1]), 2)


def choose_source(windows: Sequence[Window], scales: Scales, min_correlation: float) -> Timing:
    """Boxcars, unless two distinct subevents leave a third less of the records unexplained."""
    boxcars, doublets = (Timing.of(windows, scales, two, min_correlation) for two in (False, True))
    plain, double = (
        1.02 - each.fits.correlation[:, each.form].max(axis=1) ** 2 for each in (boxcars, doublets)
    )
    distinct = np.median(doublets.times[0]) > 0.8 * doublets.fits.shapes.forms[doublets.form, 0]
    return doublets if distinct and np.median(double / plain) < 0.67 else boxcars


def _best_form(fits: ShapeFits, min_correlation: float) -> int:
    good = fits.correlation.max(axis=(1, 2)) >= min(min_correlation, fits.correlation.max())
    return int(fits.chi_square[good].min(axis=2).sum(axis=0).argmin())
