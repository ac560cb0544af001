"""Multiple scattering by points in two dimensions (Foldy 1945), as in Kanu et al. (2013)."""

import cmath
import math

import numpy as np
from scipy import fft

from capkit.core import Band
from capkit.signal import band_response
from greens.support import Complexes, Floats, kernel, parallel_map

#: The strongest scattering that conserves energy, for G = -(i/4) H0⁽¹⁾ and time as exp(-iωt).
STRENGTH = -4j


def simulate_foldy(
    scatterers_m: Floats,
    sources_m: Floats,
    receivers_m: Floats,
    speed_m_s: float,
    band: Band,
    dt: float,
    count: int,
    patterns: Floats | None = None,
) -> Floats:
    """[source, receiver, time] for a pulse in `band`, which should lie under a quarter of 1/dt.

    A source radiates patterns[source] · (1, cos 2ψ, sin 2ψ) towards azimuth ψ; by default evenly.
    """
    size = fft.next_fast_len(round(1.25 * count), real=True)
    damping, frequency = 5 / (size * dt), fft.rfftfreq(size, dt)
    rows = np.flatnonzero((frequency > 0.2 * band[0]) & (frequency < 2 * band[1]))
    patterns = np.tile([1.0, 0, 0], (len(sources_m), 1)) if patterns is None else patterns
    targets = np.vstack([scatterers_m, receivers_m])
    offsets = targets[:, None] - sources_m
    turn = 2 * np.arctan2(offsets[..., 1], offsets[..., 0])
    radiation = patterns[:, 0] + patterns[:, 1] * np.cos(turn) + patterns[:, 2] * np.sin(turn)
    direct = np.linalg.norm(offsets, axis=-1)
    between = np.linalg.norm(targets[:, None] - scatterers_m, axis=-1)
    n = len(scatterers_m)

    def solve(row: int) -> Complexes:
        k = (2 * np.pi * frequency[row] + 1j * damping) / speed_m_s
        incident, coupling = radiation * _green(direct, k), STRENGTH * _green(between, k)
        exciting = np.linalg.solve(np.eye(n) - coupling[:n], incident[:n])
        return (incident[n:] + coupling[n:] @ exciting).T

    spectra = np.zeros((len(sources_m), len(receivers_m), len(frequency)), dtype=complex)
    spectra[..., rows] = np.stack(parallel_map(solve, rows.tolist()), axis=-1).conj()
    pulse = (
        fft.irfft(band_response(frequency, band), size)
        * np.exp(-damping * dt * np.arange(size))
        * (np.arange(size) < size / 2)
    )
    return (
        fft.irfft(spectra * fft.rfft(pulse), size)[..., :count]
        * np.exp(damping * dt * np.arange(count))
        / dt
    )


@kernel
def _green(distances: Floats, k: complex) -> Complexes:
    """Two terms of the far-field series; 0 at no distance, since no point excites itself."""
    values = np.zeros(distances.shape, dtype=np.complex128)
    front = -0.25j * cmath.sqrt(2 / (math.pi * k)) * cmath.exp(-0.25j * math.pi)
    for i in range(distances.shape[0]):
        for j in range(distances.shape[1]):
            if distances[i, j] > 0:
                phase = k * distances[i, j]
                values[i, j] = (
                    front
                    * cmath.exp(1j * phase)
                    * (1 - 0.125j / phase)
                    / math.sqrt(distances[i, j])
                )
    return values
