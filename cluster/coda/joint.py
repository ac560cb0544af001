"""Telling distance from a change of mechanism by their dependence on frequency.

A turned source scales the correlation by M1:M2/|M1||M2| at every frequency. A moved one lowers
it more as the frequency rises. Robinson et al. (2007) propose this in their section 4.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from capkit.core import InputError
from cluster.coda.estimates import MEDIUM_ERROR, Survey, median
from greens.support import Floats

_NINETY_PERCENT = 2.71  # of χ², for one unknown
_ANGLES_DEG = np.linspace(0, 90, 91)


class Joint(NamedTuple):
    """[pair, (best, low, high)] for 90%; [pair, band]; NaN where two bands are lacking."""

    angle_deg: Floats  # between the two tensors, as vectors
    separation_m: Floats
    frequencies_hz: Floats  # [band]
    correlations: Floats
    errors: Floats
    predicted: Floats


def joint_estimate(survey: Survey) -> Joint:
    low, high = survey.settings.band
    if high < 3 * low:
        raise InputError(
            "Telling distance from mechanism takes a band with HI at least 3 times LO."
        )
    edges = np.geomspace(low, high, max(3, round(np.log(high / low) / np.log(1.55))) + 1)
    bands = [each for lo, hi in pairwise(edges) if (each := survey.in_band((lo, hi))).codas]
    grid = np.append(0, np.linspace(0.1, 1, 60) ** 2 * 0.35 * survey.wavelength_m)
    count = len(survey.n_stations)
    found = np.full((2, count, 3), np.nan)
    if len(bands) < 2:
        return Joint(*found, np.zeros(0), *np.zeros((3, count, 0)))  # type: ignore[call-arg]
    measured, errors = np.array(
        [b.combined(b.channels.correlation, b.channels.correlation_error) for b in bands]
    ).transpose(1, 2, 0)
    # No band averages over all directions equally well, however many stations there are.
    errors = np.hypot(errors, 1.5 * MEDIUM_ERROR * (1 - measured))
    by_channel = ([b.radiation.curve(grid, *c.spectrum) for c in b.codas] for b in bands)
    curves = np.array([median(np.transpose(own)) for own in by_channel])
    models = (np.cos(np.radians(_ANGLES_DEG))[:, None, None] * curves.T).reshape(-1, len(bands))
    weights, values = np.nan_to_num(errors**-2), np.nan_to_num(measured)
    predicted = np.empty_like(values)
    for first in range(0, count, 500):
        rows = slice(first, first + 500)
        chi_square = weights[rows] @ models.T**2 - 2 * (weights * values)[rows] @ models.T
        best = chi_square.argmin(axis=1)
        allowed = chi_square <= chi_square.min(axis=1, keepdims=True) + _NINETY_PERCENT
        allowed = allowed.reshape(len(best), len(_ANGLES_DEG), -1)
        predicted[rows] = models[best]
        for axis, (nodes, index) in enumerate(
            zip((_ANGLES_DEG, grid), np.divmod(best, len(grid)), strict=True)
        ):
            inside = allowed.any(axis=2 - axis)
            ends = nodes[inside.argmax(axis=1)], nodes[::-1][inside[:, ::-1].argmax(axis=1)]
            found[axis, rows] = np.column_stack([nodes[index], *ends])
    # At chance level a band's correlation no longer falls, which would pass for a turned source.
    found[:, (np.isfinite(measured).sum(axis=1) < 2) | survey.distances().is_bound] = np.nan
    frequencies = np.array([band.frequency_hz for band in bands])
    return Joint(found[0], found[1], frequencies, measured, errors, predicted)
