"""How the energy of a window is spread over the octaves of its band."""

import math

import numpy as np
from scipy import fft

from capkit.core import Band
from greens.support import Floats


def octave_nodes(band: Band) -> Floats:
    """Frequencies an octave apart, down from the band's upper corner."""
    return band[1] / 2.0 ** np.arange(1 + max(round(math.log2(band[1] / band[0])), 1))


def octave_powers(windows: Floats, dt: float, band: Band) -> Floats:
    """[..., node]: the energy of windows [..., time], shared out between the nearest nodes."""
    count = fft.next_fast_len(max(2 * windows.shape[-1], round(4 / (band[0] * dt))), real=True)
    nodes = np.arange(len(octave_nodes(band)))
    below = -np.log2(np.maximum(fft.rfftfreq(count, dt), 1e-9) / band[1])
    shares = (1 - np.abs(below.clip(0, nodes[-1])[:, None] - nodes)).clip(0)
    return np.abs(fft.rfft(windows, count)) ** 2 * (2 * dt / count) @ shares
