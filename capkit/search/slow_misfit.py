"""The misfit written out plainly. It makes every reported number, and checks the fast kernel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capkit.forward import Basis
from capkit.windows import Segment
from greens.support import Floats


class WaveformFit(NamedTuple):
    size: float  # the factor on the source that fits best
    misfit: float
    shifts_s: list[float]  # positive where the record is later
    synthetics: Sequence[Floats]  # shifted, tapered and scaled, like each segment's data


def fit_waveforms(
    segments: Sequence[Segment], bases: Sequence[Basis], source: Floats, weights: Floats
) -> WaveformFit:
    """Shift each segment to its best lag, scale all together, and sum the squared residuals.

    The bases are those of one depth; weights[g] multiplies segment g's squared residual.
    """
    shifts, synthetics = [], []
    for segment, basis in zip(segments, bases, strict=True):
        best, count = -np.inf, len(segment.taper)
        scales = segment.scales[:, None]
        scaled_data = scales**2 * segment.data
        for lag in range(-segment.half_lags, segment.half_lags + 1):
            first = segment.half_lags - lag
            terms = basis.traces[..., first : first + count] * segment.taper
            synthetic = (basis.projection @ source) @ terms
            score = np.vdot(scaled_data, synthetic) / np.linalg.norm(scales[..., None] * terms)
            if score > best:
                best, chosen = float(score), (float(basis.centre_s) + lag * segment.dt, synthetic)
        shifts.append(chosen[0])
        synthetics.append(chosen[1])

    def inner(first: Sequence[Floats], second: Sequence[Floats]) -> float:
        return sum(
            weight * segment.dt * np.vdot(segment.scales[:, None] ** 2 * a, b)
            for weight, segment, a, b in zip(weights, segments, first, second, strict=True)
        )

    data = [segment.data for segment in segments]
    size = max(inner(data, synthetics), 0.0) / inner(synthetics, synthetics)
    synthetics = [size * synthetic for synthetic in synthetics]
    residuals = [a - b for a, b in zip(data, synthetics, strict=True)]
    return WaveformFit(float(size), float(inner(residuals, residuals)), shifts, synthetics)
