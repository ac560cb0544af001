"""One posterior for distance and mechanism, from all bands, lapse times and stations.

A turned source scales the correlation by M1:M2/|M1||M2| at every frequency. A moved one lowers it
more as the frequency rises (Robinson et al. 2007, section 4). Whatever else adds to a band's loss
of correlation (see `causes.py`) is summed out, so that it widens the posterior.
A changed medium need not show in lapse times or stations, so it is also tried as a third law of
frequency, between the other two. The priors were set on the calibrating media of
figures/coda_separation.py and figures/coda_mixed.py.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.coda.causes import Losses, loss, losses_of
from cluster.coda.estimates import MEDIUM_ERROR, Survey, median
from greens.support import Floats, Integers, inline, kernel, parallel_map

_ANGLES_DEG = np.append(0, np.geomspace(1.5, 85, 50))
_LOSSES = np.geomspace(1e-6, 3, 300)  # on which each band's likelihood is tabulated
_PAIRS_A_BLOCK = 2000
#: A changed medium delays some of the paths, so its loss levels off once those are out of phase.
#: These are the level, and the frequency of the knee as a share of the highest band's.
_SMOOTH_LOSSES, _KNEES = np.geomspace(0.004, 1.5, 20), (0.3, 0.6, 1.2)
#: The priors of a turned source, and of such a medium where no change is seen and where one is.
_TURNED, _SMOOTH, _SMOOTH_IF_CHANGED = 0.03, 0.1, 0.3
#: The medium's part, in units of what growth in proportion to lapse time would give. These span
#: a change so distant that only the late coda meets it, to growth as the root of time.
_MEDIUM_SHARES = (0.0, 0.3, 1.0, 2.0)
#: The priors that a band holds a loss of unknown cause, without and with a changed medium.
_UNKNOWN, _UNKNOWN_IF_CHANGED = 0.02, 0.3
_UNKNOWN_IF_DEAF = 0.5  # where the noise could not be measured
#: The prior that a change of the medium has a part that looks just like distance, as one around
#: the source does.
_HIDDEN = 0.5
#: Of ln(distance) where only the early coda counts, which has left the source in fewer directions.
_EARLY_ERROR = 0.2
_AT_LIMIT = math.exp(-0.5 * 1.645**2)  # a normal density at its 90% limits, against its peak
#: Beyond this loss the side lobes of the correlation can stand higher than its middle.
_SIDE_LOBES = 0.7
_SURE = 0.8  # the probability from which a cause is reported


class Joint(NamedTuple):
    """Over pairs. Estimates are [pair, (best, low, high)] for 90%; NaN where no band has a pair."""

    separation_m: Floats  # where `is_lower_bound`, only the low end means anything
    #: With no prior in favour of one mechanism; NaN with under two bands, or for a lower bound.
    angle_deg: Floats
    free_separation_m: Floats
    angle_in_place_deg: Floats  # if the events lie at one place
    is_lower_bound: NDArray[np.bool_]
    medium_changed: NDArray[np.bool_]
    mechanism_changed: NDArray[np.bool_]
    beyond_distance: NDArray[np.bool_]  # the loss does not grow with frequency as distance makes it
    spectra_differ: NDArray[np.bool_]
    disagrees: NDArray[np.bool_]  # [pair, band]
    left: Floats  # [pair, band]: the loss that is left for distance and mechanism
    left_error: Floats
    predicted: Floats
    density: Floats  # [pair, node] of the separation, kept only for a single pair

    @property
    def is_upper_bound(self) -> NDArray[np.bool_]:
        other = self.medium_changed | self.beyond_distance | self.spectra_differ
        return (other | self.disagrees.any(axis=1)) & ~self.is_lower_bound

    def only_beyond(self, least_m: Floats, chosen: NDArray[np.bool_], grid: Floats) -> "Joint":
        """With the `chosen` pairs' estimates given up for a lower bound from other evidence."""
        rows, least = chosen[:, None], np.where(chosen, least_m, 1.0)[:, None]
        step = (grid / least).clip(max=1)[:, : self.density.shape[1]] ** 20
        return self._replace(
            separation_m=np.where(rows, least, self.separation_m),
            angle_deg=np.where(rows, np.nan, self.angle_deg),
            free_separation_m=np.where(rows, np.nan, self.free_separation_m),
            is_lower_bound=self.is_lower_bound | chosen,
            density=np.where(rows, step, self.density),
        )


def separations_m(bands: Sequence[Survey]) -> Floats:
    """The nodes of the posterior."""
    first, last = 2e-4 * bands[-1].wavelength_m, 1.5 * bands[0].wavelength_m
    return np.geomspace(first, last, round(math.log(last / first) / 0.05))


def joint_estimate(
    bands: Sequence[Survey], counts: NDArray[np.bool_], too_large: NDArray[np.bool_]
) -> tuple[Joint, Losses]:
    """`counts` [pair, band] says which bands may be used for a pair.

    Pairs that are `too_large` to be points in any of them get only a lower bound.
    """
    losses = Losses(*(np.where(counts, each, np.nan) for each in losses_of(bands)))
    alike = np.isfinite(losses.whole) & ~np.transpose([band.is_bound for band in bands])
    alike &= ~too_large[:, None]
    grid, radiation = separations_m(bands), bands[0].radiation
    curves = [[radiation.curve(grid, *coda.spectrum) for coda in band.codas] for band in bands]
    moved = loss(np.array([median(np.transpose(own)) for own in curves]))
    pitch = np.array([band.frequency_hz / bands[-1].frequency_hz for band in bands])
    turned = np.outer(loss(np.cos(np.radians(_ANGLES_DEG))), np.ones(len(bands)))
    smooth = (np.outer(_SMOOTH_LOSSES, 1 / (1 + (knee / pitch) ** 2)) for knee in _KNEES)
    models = np.vstack([turned, *smooth])[:, None] + moved.T
    nodes = np.interp(models, _LOSSES, np.arange(len(_LOSSES))).round().astype(np.int64)
    # The direction is unknown, and the delays depend on it.
    blur = math.hypot(MEDIUM_ERROR, 0.5 * float(np.log(radiation.variances).std()))

    def block(first: int) -> Joint:
        rows = slice(first, first + _PAIRS_A_BLOCK)
        found = _fit(Losses(*(each[rows] for each in losses)), alike[rows], grid, nodes, blur)
        return found if len(alike) == 1 else found._replace(density=found.density[:, :0])

    parts = parallel_map(block, range(0, len(alike), _PAIRS_A_BLOCK))
    return Joint(*map(np.concatenate, zip(*parts, strict=True))), losses


def _fit(
    losses: Losses, alike: NDArray[np.bool_], grid: Floats, nodes: Integers, blur: float
) -> Joint:
    sped, changed, affected = losses.medium_changed()
    unknown = _UNKNOWN + (_UNKNOWN_IF_CHANGED - _UNKNOWN) * changed[:, None]
    unknown = np.fmax(unknown, _UNKNOWN_IF_DEAF * losses.deaf)
    values = np.nan_to_num(np.stack(losses[:8], axis=-1))  # kernels may assume finite numbers
    expected = np.nan_to_num(losses.as_measured(_LOSSES))
    likelihoods = _likelihoods(values, affected, unknown, expected)
    widths, n_angles = np.gradient(_ANGLES_DEG), len(_ANGLES_DEG)
    priors: Floats = np.zeros((4, len(nodes)))
    priors[0, 0], priors[3, n_angles:] = 1, 1
    priors[1, :n_angles], priors[2, :n_angles] = widths / (_ANGLES_DEG + 5), widths
    priors = _normalised(priors)
    # The prior of the distance is flat, as in Robinson et al. (2007), as far as the coda reaches.
    bound = alike.sum(axis=1) == 0
    beyond = _LOSSES[nodes[0]] >= np.nan_to_num(losses.ceiling)[:, None]
    reach = (
        1.5 * grid[(~(beyond | ~alike[:, None]).all(axis=-1)).sum(axis=1).clip(max=len(grid) - 1)]
    )
    flat = np.where(bound[:, None] | (grid < reach[:, None]), grid, 0.0)
    (alone, turned, free, smooth), by_row, in_place = _marginals(likelihoods, nodes, priors, flat)
    tilted = losses.spectral > np.maximum(2 * losses.spectral_error, 0.25 * losses.whole)
    tilted = (tilted & alike).any(axis=1)
    # A change of speed, or of the spectrum, may or may not have come with a loss of its own.
    seen = np.maximum(changed, 0.5 * np.maximum(sped, tilted))[:, None]
    prior = _SMOOTH + (_SMOOTH_IF_CHANGED - _SMOOTH) * seen
    alone, turned = (1 - prior - _TURNED) * alone, _TURNED * turned
    free, smooth = (1 - prior) * free, prior * smooth
    odds = _normalised(np.column_stack([each.sum(axis=1) for each in (alone, turned, smooth)]))
    # Where a changed medium fits as well, any part of the angle may be the medium's.
    doubt = odds[:, 2:] / (odds[:, 1:].sum(axis=1, keepdims=True) + 1e-300) * (1 - odds[:, :1])
    smaller = _normalised(np.tril(np.tile(widths, (n_angles, 1))))
    by_angle, in_place = (_normalised(own[:, :n_angles] * widths) for own in (by_row, in_place))
    by_angle = (1 - doubt) * by_angle + doubt * (by_angle @ smaller)

    ratios = grid / grid[:, None]  # [apparent, true]
    narrow, wide = (
        _normalised(np.exp(-0.5 * (np.log(ratios) / each) ** 2))
        for each in (blur, math.hypot(blur, _EARLY_ERROR))
    )

    def blurred(own: Floats) -> Floats:
        return (1 - changed[:, None]) * (own @ narrow) + changed[:, None] * (own @ wide)

    shortened = _normalised(np.where(ratios <= 1, ratios, 0))
    hidden = _HIDDEN * np.maximum(seen, (odds[:, 2:] - prior) / (1 - prior))
    fitted = _normalised(alone + turned + smooth), _normalised(free + smooth)
    posterior, free = (blurred((1 - hidden) * own + hidden * (own @ shortened)) for own in fitted)
    apart, free_apart = (_interval(own, grid) for own in (posterior, free))
    # A part that cannot be seen widens the interval, but the estimate is what the records show.
    for found, own in zip((apart, free_apart), fitted, strict=True):
        found[:, 0] = _interval(blurred(own), grid)[:, 0]
    # Unlike codas have no upper limit, so a quantile would only reflect where the grid ends.
    density = blurred(fitted[0]) / grid
    allowed = density > _AT_LIMIT * density.max(axis=1, keepdims=True)
    apart[bound, 1] = grid[allowed.argmax(axis=1)][bound]
    apart[np.isnan(losses.whole).all(axis=1)] = np.nan
    angle = _interval(by_angle, _ANGLES_DEG)
    few = bound | (np.isfinite(losses.whole).sum(axis=1) < 2)
    angle[few] = free_apart[few] = np.nan

    left = losses.whole + affected * ((losses.floor - losses.medium).clip(0) - losses.whole)
    medium = np.minimum(losses.medium, losses.floor)
    fixed = np.where(affected > 0.5, np.hypot(losses.floor_fixed, medium), losses.fixed)
    share = np.where(affected > 0.5, losses.floor_share, losses.share)
    # The fit that is shown is the best of the likeliest kind.
    kind = odds.argmax(axis=1)
    row = (by_row * priors[[0, 1, 3]][kind]).argmax(axis=1)
    along = np.take_along_axis(likelihoods, nodes[row].swapaxes(1, 2), 2).prod(axis=1)
    at = row, (along * (flat > 0)).argmax(axis=1)
    predicted = losses.as_measured(_LOSSES[nodes[at]][..., None])[..., 0]
    shown = np.fmin(left.clip(0), losses.ceiling)
    misfit = np.abs(shown - predicted) / np.hypot(fixed, share * np.sqrt(shown * predicted))
    explained = np.where(shown > predicted, losses.deaf >= 0.5, predicted > _SIDE_LOBES)
    return Joint(
        apart, angle, free_apart, _interval(in_place, _ANGLES_DEG), bound,
        (changed > _SURE) | (odds[:, 2] > _SURE), odds[:, 1] > _SURE, odds[:, 0] < 1 - _SURE,
        tilted, (misfit > 3.5) & ~explained,
        left, np.hypot(fixed, share * left), predicted, posterior / grid,
    )  # fmt: skip


def _normalised(weights: Floats) -> Floats:
    return weights / weights.sum(axis=-1, keepdims=True)


def _interval(probabilities: Floats, nodes: Floats) -> Floats:
    """[pair, (median, low, high)]. Where zero is as likely as a 90% limit, it is the low end."""
    total = np.cumsum(probabilities, axis=1)
    edges = np.concatenate([[0], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])
    density = probabilities / np.gradient(nodes)
    rows, found = np.arange(len(total)), []
    for share in (0.5, 0.05, 0.95):
        at = (total < share).sum(axis=1)
        inside = 1 - (total[rows, at] - share) / probabilities[rows, at]
        found.append(edges[at] + inside * np.diff(edges)[at])
    # The first nodes lie at the edge of the blur, so zero is judged a little way in.
    found[1][density[:, 5 if nodes[0] else 0] > _AT_LIMIT * density.max(axis=1)] = 0
    return np.column_stack(found)


@inline
def _student(measured: float, expected: float, fixed: float, share: float) -> float:
    """With seven degrees of freedom, and like a log-normal where the error is a share of the loss.

    An error that followed the measured loss alone would favour the bands that came out low.
    """
    misfit = (measured - expected) ** 2 / (fixed**2 + share**2 * measured * expected)
    return 0.385 / (1 + misfit / 7) ** 4 / math.sqrt(fixed**2 + (share * measured) ** 2)


@kernel
def _likelihoods(values: Floats, affected: Floats, unknown: Floats, expected: Floats) -> Floats:
    """[pair, band, node]: of each loss that distance and mechanism may be `expected` to show."""
    found = np.ones(expected.shape)
    for p in range(values.shape[0]):
        for b in range(values.shape[1]):
            whole, fixed, share, floor, floor_fixed, floor_share, medium, ceiling = values[p, b]
            if fixed == 0:  # the band lacks this pair
                continue
            whole, floor = min(max(whole, 0.0), ceiling), min(max(floor, 0.0), ceiling)
            changed, top, error = affected[p, b], whole, math.hypot(fixed, share * whole)
            if changed > 0.5:
                top, error = floor, math.hypot(floor_fixed, floor_share * floor)
            for n in range(expected.shape[2]):
                own = expected[p, b, n]
                known = (1 - changed) * _student(whole, own, fixed, share)
                if changed > 1e-3:
                    for part in _MEDIUM_SHARES:
                        total = min(own + part * medium, ceiling)
                        spread = math.sqrt(floor_fixed**2 + (0.35 * part * medium) ** 2)
                        density = _student(floor, total, spread, floor_share)
                        known += changed * density / len(_MEDIUM_SHARES)
                # An unknown cause can only add to the loss.
                over = max(own - top, 0.0) / error
                other = 1 / (1 + over**2 / 7) ** 4 / (2 * (top + error))
                found[p, b, n] = (known + unknown[p, b] * (other - known)) * error + 1e-30
    return found


@kernel
def _marginals(
    likelihoods: Floats, nodes: Integers, priors: Floats, flat: Floats
) -> tuple[Floats, Floats, Floats]:
    """By distance, for each of the `priors` over rows; and by row, anywhere and at one place.

    `nodes` [row, distance, band] index the `likelihoods`. A row is an angle, or a medium's loss.
    """
    n_pairs, (n_rows, n_distances, n_bands) = len(likelihoods), nodes.shape
    by_distance, values = np.zeros((len(priors), n_pairs, n_distances)), np.empty(n_distances)
    by_row, in_place = np.zeros((n_pairs, n_rows)), np.zeros((n_pairs, n_rows))
    for p in range(n_pairs):
        for row in range(n_rows):
            for d in range(n_distances):
                value = flat[p, d]
                for b in range(n_bands):
                    value *= likelihoods[p, b, nodes[row, d, b]]
                values[d] = value
            by_row[p, row], in_place[p, row] = values.sum(), values[0]
            for kind in range(len(priors)):
                if priors[kind, row] > 0:
                    for d in range(n_distances):
                        by_distance[kind, p, d] += priors[kind, row] * values[d]
    return by_distance, by_row, in_place
