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
    segments: Sequence[Segment],
    bases: Sequence[Basis],
    source: Floats,
    weights: Floats,
    gain: float = 1.0,
) -> WaveformFit:
    """Shift each segment to its best lag, scale all together, and sum the squared residuals.

    The bases are those of one depth; weights[g] multiplies segment g's squared residual. The
    size is `gain` times that of least squares.
    """
    shifts, synthetics = [], []
    for segment, basis in zip(segments, bases, strict=True):
        scales = segment.scales[:, None]
        # A later lag takes earlier samples.
        synthetic, taper = (basis.projection @ source) @ basis.traces, segment.taper
        pairs = zip(synthetic, scales**2 * segment.data * taper, strict=True)
        scores = sum(np.correlate(trace, window) for trace, window in pairs)
        power = ((scales[..., None] * basis.traces) ** 2).sum(axis=(0, 1))
        scores = scores / np.sqrt(np.correlate(power, taper**2) + 1e-300)
        lag = int(np.argmax(segment.lag_priors * scores[::-1]))
        first = 2 * segment.half_lags - lag
        shifts.append(float(basis.centre_s) + (lag - segment.half_lags) * segment.dt)
        synthetics.append(synthetic[:, first : first + len(taper)] * taper)

    def inner(first: Sequence[Floats], second: Sequence[Floats]) -> float:
        return sum(
            weight * segment.dt * np.vdot(segment.scales[:, None] ** 2 * a, b)
            for weight, segment, a, b in zip(weights, segments, first, second, strict=True)
        )

    data = [segment.data for segment in segments]
    size = gain * max(inner(data, synthetics), 0.0) / inner(synthetics, synthetics)
    synthetics = [size * synthetic for synthetic in synthetics]
    residuals = [a - b for a, b in zip(data, synthetics, strict=True)]
    return WaveformFit(float(size), float(inner(residuals, residuals)), shifts, synthetics)
