"""What lapse times and stations say about the loss of correlation in each band.

The loss is -ln R, in which independent causes add. Distance and mechanism give the same loss at
all lapse times and stations. A changed medium gives one that grows with time and differs between
stations. Unequal source spectra give one that follows from the tilt between the two spectra.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, logsumexp

from cluster.coda.estimates import MEDIUM_ERROR, Survey, median
from greens.support import Floats

#: How far the loss of an unchanged medium differs between stations, or between early and late
#: coda, as a share of itself: waves do not return equally from all directions.
_UNEVEN = 0.25
_LEAST_DVV = 1e-4  # a moved source alone can feign this much
_PRIOR, _PRIOR_WITH_DVV, _PRIOR_OF_BAND = 0.1, 0.5, 0.7  # that the medium adds to the loss


class Losses(NamedTuple):
    """[pair, band], over the network. NaN where a band lacks a pair."""

    whole: Floats  # less `spectral`, as is `floor`
    error: Floats
    floor: Floats  # of the early or the late coda, whichever is less
    floor_error: Floats
    medium: Floats  # the likely part of `floor` that the medium gave, if it changed
    chance: Floats  # what unrelated events would give
    spectral: Floats
    spectral_error: Floats
    log_odds: Floats  # by which this band alone favours a changed medium
    dvv: Floats
    dvv_error: Floats

    @property
    def has_dvv(self) -> NDArray[np.bool_]:
        return np.abs(self.dvv) > np.maximum(4 * self.dvv_error, _LEAST_DVV)

    def medium_changed(self) -> tuple[Floats, Floats]:
        """The probability that the medium adds to the loss: [pair], and [pair, band]."""
        own = np.log(_PRIOR_OF_BAND) + np.nan_to_num(self.log_odds)
        either = np.logaddexp(own, np.log(1 - _PRIOR_OF_BAND))
        prior = np.where(self.has_dvv.any(axis=1), _PRIOR_WITH_DVV, _PRIOR)
        changed = 1 / (1 + (1 / prior - 1) * np.exp(-either.sum(axis=1)))
        return changed, changed[:, None] * np.exp(own - either)


def losses_of(bands: Sequence[Survey]) -> Losses:
    return Losses(*np.array([_in_band(band) for band in bands]).transpose(1, 2, 0))


def loss(correlation: Floats) -> Floats:
    return -np.log(np.maximum(correlation, 0.05))


def _in_band(band: Survey) -> Losses:
    own, count = band.channels, np.maximum(band.n_stations, 1)
    each, early, late = loss(own.correlation), loss(own.early), loss(own.late)
    errors = own.correlation_error / own.correlation.clip(0.2)
    whole, error = band.combined(each, errors)

    # A third of the windows are early, and two thirds late.
    growth, growth_error = band.combined(late - early, np.sqrt(4.5) * errors)
    least = np.where(growth[:, None] < 0, late, early)
    floor, floor_error = band.combined(least, np.sqrt(3) * errors * _ratio(least, each))
    unsure = np.hypot(growth_error, _UNEVEN * floor)
    lacking = np.isnan(floor)
    floor, floor_error = np.where(lacking, whole, floor), np.where(lacking, error, floor_error)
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
    uneven = _log_odds(np.log(scatter / expected + 1e-9), spread, possible)
    kinds = np.array([rising, rising + uneven, uneven, falling])
    log_odds = logsumexp(kinds, axis=0, b=np.array([[0.35], [0.35], [0.25], [0.05]]))

    # A tilt that moves the mean of ln f by d, in a band where its variance is v, costs d²/8v.
    tilt, tilt_error = band.combined(own.tilt, np.sqrt(band.log_variance) * own.phase_error)
    spectral = (tilt**2 - tilt_error**2).clip(0) / (8 * band.log_variance)
    spectral_error = np.hypot(0.3 * spectral, tilt * tilt_error / (4 * band.log_variance))
    spectral = np.minimum(spectral, floor.clip(0))
    # No band averages over all directions equally well, however many stations there are.
    error, floor_error = (
        np.sqrt(sigma**2 + (1.5 * MEDIUM_ERROR * value) ** 2 + spectral_error**2)
        for value, sigma in ((whole, error), (floor, floor_error))
    )
    return Losses(
        whole - spectral, error, floor - spectral, floor_error, np.maximum(grown, local),
        loss(median(own.chance)), spectral, spectral_error, np.where(band.is_bound, 0, log_odds),
        *band.combined(np.where(band.is_bound[:, None], np.nan, own.dvv), own.dvv_error),
    )  # fmt: skip


def _ratio(part: Floats, whole: Floats) -> Floats:
    return (part / np.maximum(whole, 1e-9)).clip(0.3, 1)


def _log_odds(effect: Floats, error: Floats, size: Floats) -> Floats:
    """For a positive effect, half-normal with the scale `size`, against none."""
    reach = (size / error).clip(0)
    shrunk = (effect / error).clip(-8, 8) * reach / np.hypot(1, reach)
    return np.nan_to_num(np.log(2 / np.hypot(1, reach)) + shrunk**2 / 2 + log_ndtr(shrunk))
