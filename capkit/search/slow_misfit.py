"""The misfit written out plainly. It makes every reported number, and checks the fast kernel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capkit.forward import Basis
from capkit.windows import Segment
from greens.support import Floats


class WaveformFit(NamedTuple):
    size: float  # the factor on the source
    shifts_s: list[float]  # positive where the record is later
    lags: list[int]  # from the middle of those allowed
    shapes: Sequence[Floats]  # of a unit source: shifted and tapered, like each segment's data
    sums: tuple[float, float, float]  # the records' energy, the correlation, the shapes' energy

    @property
    def synthetics(self) -> list[Floats]:
        return [self.size * shape for shape in self.shapes]

    @property
    def misfit(self) -> float:
        return max(float(np.dot(self.sums, [1, -2 * self.size, self.size**2])), 0.0)


def moment_factor(
    explained: Floats | float, noise: Floats | float, share: Floats | float = 0.5
) -> Floats:
    """What to multiply a least-squares size by. The first two are shares of the records' energy.

    Least squares shrinks the source by the correlation. That is right if the misfit is scattered
    energy, and wrong if it is errors of phase. `share` is how much of it is taken to be the latter.
    """
    ratio = np.maximum(1 - np.asarray(noise), explained) / np.maximum(explained, 0.05)
    return ratio ** (0.5 * np.asarray(share))


def fit_waveforms(
    segments: Sequence[Segment], bases: Sequence[Basis], source: Floats, weights: Floats
) -> WaveformFit:
    """Shift each segment to its best lag, scale all together, and sum the squared residuals.

    The bases are those of one depth; weights[g] multiplies segment g's squared residual.
    """
    shifts, lags, synthetics = [], [], []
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
        lags.append(lag - segment.half_lags)
        shifts.append(float(basis.centre_s) + lags[-1] * segment.dt)
        synthetics.append(synthetic[:, first : first + len(taper)] * taper)

    def inner(first: Sequence[Floats], second: Sequence[Floats]) -> float:
        return sum(
            weight * segment.dt * np.vdot(segment.scales[:, None] ** 2 * a, b)
            for weight, segment, a, b in zip(weights, segments, first, second, strict=True)
        )

    data = [segment.data for segment in segments]
    sums = inner(data, data), inner(data, synthetics), inner(synthetics, synthetics)
    return WaveformFit(float(max(sums[1], 0.0) / sums[2]), shifts, lags, synthetics, sums)
