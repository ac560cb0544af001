"""A smooth, causal filter that gives each octave of a band its own gain."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from capkit.core import Band
from greens.support import Complexes, Floats

_REACH_OCTAVES, _STEPS_AN_OCTAVE = 12, 32


def octave_nodes(band: Band) -> Floats:
    """The frequencies at which gains are given: octaves, down from the band's upper corner."""
    return band[1] / 2.0 ** np.arange(1 + max(round(math.log2(band[1] / band[0])), 1))


def emphasis(frequency_hz: Floats, band: Band, log_gains: ArrayLike) -> Complexes:
    """[..., frequency], from the logs of the gains [..., node].

    They are joined by straight lines over log frequency, and stay level beyond the ends. The phase
    is the least that a causal filter can have, so no late wave leaks into an earlier window.
    """
    gains, octaves = np.asarray(log_gains), np.log2(np.maximum(frequency_hz, 1e-9) / band[1])
    ramps = [np.interp(octaves + k + 1, *_ramp()) for k in range(gains.shape[-1] - 1)]
    return np.exp(gains[..., -1:] - np.diff(gains) @ np.array(ramps))


@cache
def _ramp() -> tuple[Floats, Complexes]:
    """The log of a response whose gain rises by 1 over one octave: Bode's (1945) gain-phase relation."""
    octaves = np.linspace(-_REACH_OCTAVES, _REACH_OCTAVES, 2 * _REACH_OCTAVES * _STEPS_AN_OCTAVE + 1)
    within = (np.arange(8 * _STEPS_AN_OCTAVE) + 0.5) / (8 * _STEPS_AN_OCTAVE)
    apart = math.log(2) * np.abs(octaves[:, None] - within)
    return octaves, octaves.clip(0, 1) - 1j * np.log(np.tanh(apart / 2)).mean(axis=1) / math.pi


def octave_powers(windows: Floats, dt: float, band: Band) -> Floats:
    """[..., node]: the energy of tapered windows [..., time] about each of the `octave_nodes`."""
    count = fft.next_fast_len(max(2 * windows.shape[-1], round(8 / (band[0] * dt))), real=True)
    power = np.abs(fft.rfft(windows, count)) ** 2 * (2 * dt / count)
    return power @ octave_shares(fft.rfftfreq(count, dt), band).T


def octave_shares(frequency_hz: Floats, band: Band) -> Floats:
    """[node, frequency]: triangles that add up to 1."""
    nodes = np.arange(len(octave_nodes(band)))
    below = -np.log2(np.maximum(frequency_hz, 1e-9) / band[1])
    return (1 - np.abs(below.clip(0, nodes[-1]) - nodes[:, None])).clip(0)
