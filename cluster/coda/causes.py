"""What lapse times and stations say about the loss of correlation in each band.

The loss is -ln R, in which independent causes add. Distance and mechanism give the same loss at
all lapse times and stations. A changed medium gives one that grows with time and differs between
stations. Unequal source spectra give one that follows from the tilt between the two spectra.
The error model and the priors were set on the calibrating media of figures/coda_separation.py and
figures/coda_mixed.py.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, logsumexp

from cluster.coda.estimates import LEAST_CORRELATION, NOISE_ERROR, Survey, median
from greens.support import Floats

#: How far the loss of an unchanged medium differs between stations, or between early and late
#: coda, as a share of itself: waves do not return equally from all directions.
_UNEVEN = 0.12
_LEAST_DVV = 1e-4  # a moved source alone can feign this much
_PRIOR_OF_DVV = 0.25  # that the wave speed changed
_PRIOR, _PRIOR_WITH_DVV, _PRIOR_OF_BAND = 0.05, 0.5, 0.7  # that the medium adds to the loss
#: The priors that such a loss grows with time, does that and differs between stations, only
#: differs between them, or falls with time.
_KINDS = np.array([[0.35], [0.35], [0.25], [0.05]])
#: Fitting a lag hides one of a coda's independent samples. What is left is a χ², whose median lies
#: two thirds of a sample under its mean.
_HIDDEN_SAMPLES = 5 / 3
_BY_WINDOWS = 1.05  # quiet windows lose more, and count as much as loud ones
_OVER_CHANCE = 0.1  # `chance` is a high level, so the typical loss of unrelated codas is greater
#: Bands see the same paths, so they share this much of their unevenness in lapse time, and of the
#: error of their dv/v.
_SHARED_GROWTH, _SHARED_DVV = 0.15, 0.7
_BAND_ERROR = 0.05  # of one band's loss, however many stations there are


class Losses(NamedTuple):
    """[pair, band], over the network. NaN where a band lacks a pair.

    An error has a fixed part, and a part that is a share of the loss.
    """

    whole: Floats  # less `spectral`, as is `floor`
    fixed: Floats
    share: Floats
    floor: Floats  # of the early or the late coda, whichever is less
    floor_fixed: Floats
    floor_share: Floats
    medium: Floats  # the likely part of `floor` that the medium gave, if it changed
    ceiling: Floats  # greater losses cannot be told apart
    chance: Floats  # about what unrelated events would give
    freedom: Floats
    deaf: Floats  # the share of the channels whose noise is unknown, and so is part of the loss
    spectral: Floats
    spectral_error: Floats
    log_odds: Floats  # by which this band alone favours a changed medium
    growth: Floats  # from the early to the late coda, as a share of the loss
    growth_error: Floats
    uneven: Floats  # ln of the scatter between stations, over that of an unchanged medium
    uneven_error: Floats
    dvv: Floats
    dvv_error: Floats

    @property
    def error(self) -> Floats:
        return np.hypot(self.fixed, self.share * self.whole)

    @property
    def has_dvv(self) -> NDArray[np.bool_]:
        return np.abs(self.dvv) > np.maximum(4 * self.dvv_error, _LEAST_DVV)

    def as_measured(self, true: Floats) -> Floats:
        """[pair, band, ...]: what a short coda typically shows of a `true` loss.

        The search for the best lag finds chance correlation, and more of it as the codas part. So
        the measured loss bends over well before it reaches that of unrelated events.
        """
        seen = _BY_WINDOWS * true * (1 - _HIDDEN_SAMPLES / self.freedom.clip(4))[..., None]
        seen /= np.cbrt(1 + (seen / (self.chance[..., None] + _OVER_CHANCE)) ** 3)
        return np.minimum(seen, self.ceiling[..., None])

    def medium_changed(self) -> tuple[Floats, Floats, Floats]:
        """The probabilities that the wave speed changed, and that the medium adds to the loss.

        The first two are [pair], and the last is the second for each [pair, band].
        """
        # A smooth change is weak in any one band, but it is the same in all.
        dvv, error = _pooled(self.dvv, self.dvv_error)
        error = np.hypot(np.hypot(1, _SHARED_DVV) * error, _LEAST_DVV / 4)
        signs = [_log_odds(sign * dvv, error, 5 * error) for sign in (1, -1)]
        odds = _PRIOR_OF_DVV / (1 - _PRIOR_OF_DVV) * np.exp(signs).mean(axis=0)
        sped = np.maximum(odds / (1 + odds), self.has_dvv.any(axis=1))
        growth, error = _pooled(self.growth, self.growth_error)
        rising = _log_odds(growth, np.hypot(error, _SHARED_GROWTH), 0.8)
        uneven, error = _pooled(self.uneven, self.uneven_error)
        uneven = _log_odds(uneven, np.hypot(error, _SHARED_GROWTH), 0.8)
        in_all = logsumexp(
            [rising, rising + uneven, uneven], axis=0, b=_KINDS[:3] / _KINDS[:3].sum()
        )

        own = np.log(_PRIOR_OF_BAND) + np.nan_to_num(self.log_odds)
        either = np.logaddexp(own, np.log(1 - _PRIOR_OF_BAND))
        in_some = either.sum(axis=1)
        total = np.logaddexp(in_all, in_some)
        prior = _PRIOR + (_PRIOR_WITH_DVV - _PRIOR) * sped
        changed = 1 / (1 + (1 / prior - 1) * 2 * np.exp(-total))
        spared = np.exp(in_some - total)[:, None] * (1 - np.exp(own - either))
        return sped, changed, changed[:, None] * (1 - spared)


def losses_of(bands: Sequence[Survey]) -> Losses:
    return Losses(*np.array([_in_band(band) for band in bands]).transpose(1, 2, 0))


def loss(correlation: Floats) -> Floats:
    return -np.log(np.maximum(correlation, 0.05))


def _in_band(band: Survey) -> Losses:
    own, count = band.channels, np.maximum(band.n_stations, 1)
    each, early, late = loss(own.correlation), loss(own.early), loss(own.late)
    errors = own.correlation_error / own.correlation.clip(0.2)
    whole, freedom = median(each), median(own.freedom)

    # A third of the windows are early, and two thirds late.
    growth, growth_error = band.combined(late - early, np.sqrt(4.5) * errors)
    least = np.where(growth[:, None] < 0, late, early)
    floor = median(least)
    unsure = np.hypot(growth_error, _UNEVEN * floor)
    lacking = np.isnan(floor)
    floor, least = np.where(lacking, whole, floor), np.where(lacking[:, None], each, least)
    # A loss in proportion to lapse time had grown by this much in the early coda already.
    grown = np.nan_to_num(np.where(growth > 0, growth * median(own.lever), -0.5 * growth))

    expected = np.hypot(median(errors), _UNEVEN * whole)
    scatter = 1.48 * median(np.abs(each - whole[:, None]))
    spread = np.hypot(1.2 / np.sqrt(count), 0.2)  # of the ln of a scatter
    # What stations add is positive, so its median is about as large as its scatter.
    local = np.sqrt((scatter**2 - expected**2).clip(0)) * _ratio(floor, whole)
    # A medium's growth is at most of the size of the loss, so a band that barely measures the
    # loss says nothing against it. The same holds for the scatter, where noise sets it.
    rising, falling = (_log_odds(sign * growth, unsure, 1.5 * whole) for sign in (1, -1))
    possible = np.log(np.hypot(expected, whole) / expected) * (count > 1)
    excess = np.log((scatter / expected).clip(0.3))
    uneven = _log_odds(excess, spread, possible)
    kinds = np.array([rising, rising + uneven, uneven, falling])
    log_odds = logsumexp(kinds, axis=0, b=_KINDS)

    # A tilt that moves the mean of ln f by d, in a band where its variance is v, costs d²/8v.
    # A short window holds only a few frequencies, and their variance falls short of the band's.
    in_window = float(np.median([coda.freedom for coda in band.codas]))
    variance = band.log_variance * in_window / (in_window + 2)
    tilt, tilt_error = band.combined(own.tilt, np.sqrt(band.log_variance) * own.phase_error)
    spectral = (tilt**2 - tilt_error**2).clip(0) / (8 * variance)
    # A causal pulse turns the phase too. For Brune's, with a slope of n, that costs 0.3n² as much.
    spectral *= 1 + 0.3 * (tilt / (2 * variance)).clip(-2, 2) ** 2
    spectral_error = np.hypot(0.3 * spectral, tilt * tilt_error / (4 * variance))
    spectral = np.minimum(spectral, floor.clip(0))
    noise = NOISE_ERROR * np.nan_to_num(median(np.abs(own.noise) / own.correlation.clip(0.2)))
    deaf = 1 - np.isfinite(own.noise).sum(axis=1) / np.isfinite(each).sum(axis=1).clip(1)
    of_median = np.where(count > 2, 1.25, 1) / np.sqrt(count)

    def error_parts(values: Floats, samples: Floats) -> tuple[Floats, Floats]:
        middle, share = median(values), 2 / np.sqrt(samples)
        apart = 1.48 * median(np.abs(values - middle[:, None]))
        unexplained = np.maximum(apart**2 - (share * middle) ** 2, noise**2 + 1e-8)
        # However many stations there are, they may all misjudge the noise the same way, and no
        # band averages over all directions equally well.
        return (
            np.sqrt(of_median**2 * unexplained + noise**2 + spectral_error**2),
            np.hypot(of_median * share, _BAND_ERROR),
        )

    chance, usable = loss(median(own.chance)), np.where(band.is_bound, np.nan, 1)
    size = usable * np.maximum(whole, noise + 1e-6)
    return Losses(
        whole - spectral, *error_parts(each, freedom),
        floor - spectral, *error_parts(least, freedom / np.where(lacking, 1, 3)),
        np.maximum(grown, local), np.minimum(chance + _OVER_CHANCE, -np.log(LEAST_CORRELATION)),
        chance, freedom, deaf, spectral, spectral_error, np.nan_to_num(usable * log_odds),
        growth / size, growth_error / size, np.where(count > 2, usable * excess, np.nan), spread,
        *band.combined(usable[:, None] * own.dvv, own.dvv_error),
    )  # fmt: skip


def _pooled(values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The weighted mean over bands, and its error."""
    weights = np.nan_to_num(np.isfinite(values) / errors.astype(float) ** 2)
    total = weights.sum(axis=1) + 1e-30
    return np.nansum(weights * values, axis=1) / total, total**-0.5


def _ratio(part: Floats, whole: Floats) -> Floats:
    return (part / np.maximum(whole, 1e-9)).clip(0.3, 1)


def _log_odds(effect: Floats, error: Floats, size: Floats | float) -> Floats:
    """For a positive effect, half-normal with the scale `size`, against none."""
    reach = (size / error).clip(0)
    shrunk = (effect / error).clip(-8, 8) * reach / np.hypot(1, reach)
    return np.nan_to_num(np.log(2 / np.hypot(1, reach)) + shrunk**2 / 2 + log_ndtr(shrunk))
