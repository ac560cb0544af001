"""What real pairs of events suffer besides distance, to be added to simulated records."""

import numpy as np
from scipy import fft

from greens.support import Floats


def with_corner(traces: Floats, dt: float, corner_hz: float) -> Floats:
    """As from a source with Brune's (1970) spectrum, which is flat below the corner."""
    size = 2 * traces.shape[-1]
    spectrum = (1 + 1j * fft.rfftfreq(size, dt) / corner_hz) ** -2
    return fft.irfft(fft.rfft(traces, size) * spectrum, size)[..., : traces.shape[-1]]


def with_later_event(traces: Floats, other: Floats, dt: float, delay_s: float) -> Floats:
    """With the records of another event added, `delay_s` later."""
    delay = round(delay_s / dt)
    return traces + np.pad(other, ((0, 0), (delay, 0)))[:, : traces.shape[-1]]


def shaken(
    scatterers_m: Floats, centre_m: Floats, radius_m: float, step_m: float, rng: np.random.Generator
) -> Floats:
    """With those in a circle moved at random, by `step_m` along each axis."""
    inside = np.linalg.norm(scatterers_m - centre_m, axis=1, keepdims=True) < radius_m
    return scatterers_m + inside * rng.normal(0, step_m, scatterers_m.shape)
