"""How moving a source spreads the times of its scattered waves, and so decorrelates its coda.

A wave that leaves along r at speed v is delayed by -r·δ/v, and counts with the energy that the
source sends that way (Snieder and Vrijlandt 2005, eqs. 9, 21 and 31).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capkit.core import InputError
from capkit.source import Mechanism, fault_vectors, ray_direction, to_matrix
from cluster.coda.settings import CodaSettings
from greens.support import Floats

USUAL_VS = 3.5


@dataclass(frozen=True, eq=False)
class Radiation:
    """Slownesses [wave, NED] in s/m, their shares of the energy, and the source's moves."""

    slowness: Floats
    shares: Floats
    moves: Floats  # [direction, NED]: all, or those in the fault plane

    @cached_property
    def metric(self) -> Floats:
        """Q, for which the variance of the delays is δ·Q·δ."""
        return (self.slowness.T * self.shares) @ self.slowness

    @cached_property
    def variances(self) -> Floats:
        """Of the delays, for one metre along each of the `moves`."""
        return ((self.moves @ self.metric) * self.moves).sum(axis=1)

    @property
    def speed_m_s(self) -> float:
        """Of the waves that carry most of the energy."""
        return float(1 / np.linalg.norm(self.slowness, axis=1) @ self.shares)

    def coherence(self, omega_delta: Floats) -> Floats:
        """The correlation at one frequency, exact where eq. 6 takes two terms of its series.

        It is J0(kδ) for sound in two dimensions and sin(kδ)/kδ in three.
        """
        return np.interp(omega_delta, *self._coherence, right=0.0)

    @cached_property
    def _coherence(self) -> tuple[Floats, Floats]:
        delays = np.abs(self.moves @ self.slowness.T).ravel()
        slot = (200 * delays / delays.max()).astype(int)
        weights = np.tile(self.shares, len(self.moves))
        shares = np.bincount(slot, weights) + 1e-300
        rms = np.sqrt(np.bincount(slot, weights * delays**2) / shares)
        products = np.append(0, np.geomspace(1e-3, 60, 1500)) / delays.max()
        return products, np.cos(np.outer(products, rms)) @ shares / shares.sum()

    def curve(self, separations_m: Floats, frequency: Floats, power: Floats) -> Floats:
        """The peak correlation of codas with this spectrum. Far apart it lies off zero lag."""
        spectra = (
            self.coherence(2 * np.pi * np.outer(separations_m, frequency)) * power / power.sum()
        )
        lags = np.linspace(0, 1.5, 30) * power.sum() / (power @ frequency)
        peaks = (spectra @ np.cos(2 * np.pi * np.outer(frequency, lags))).max(axis=1)
        return np.minimum.accumulate(peaks)


def speeds_km_s(settings: CodaSettings) -> tuple[float, float]:
    """One speed implies the other, as in a Poisson solid."""
    vs = settings.vs or (settings.vp / math.sqrt(3) if settings.vp else USUAL_VS)
    vp = settings.vp or vs * math.sqrt(3)
    if vp < 1.15 * vs:
        raise InputError(f"Vp {vp:g} and Vs {vs:g} km/s are unphysical together. Are they swapped?")
    return vp, vs


def radiation_of(settings: CodaSettings) -> Radiation:
    vp, vs = (1e3 * speed for speed in speeds_km_s(settings))
    cosines, weights = np.polynomial.legendre.leggauss(24)
    turn = np.arange(0.0, 360, 7.5)
    rays = ray_direction(np.degrees(np.arccos(cosines))[:, None], turn).reshape(-1, 3)
    areas = np.repeat(weights, len(turn))
    golden = np.arange(60) + 0.5
    anywhere = ray_direction(np.degrees(np.arccos(golden / 60)), 137.508 * golden)
    if settings.source == "acoustic-2d":
        ring = ray_direction(90, np.arange(0.0, 360, 1.5))
        return Radiation(ring / vp, np.full(len(ring), 1 / len(ring)), ring[:1])
    if settings.source in ("acoustic-3d", "explosion"):
        return Radiation(rays / vp, areas / areas.sum(), anywhere)
    if settings.source == "force" or settings.force:
        pushes, power = np.tile(settings.force or (0.0, 0.0, 1.0), (len(rays), 1)), 4
    else:
        plane = settings.mechanism or (0.0, 90.0, 0.0)
        pushes, power = rays @ to_matrix(settings.moment_tensor or Mechanism(*plane).tensor()), 6
        if settings.moment_tensor is None:
            anywhere = fault_vectors(plane[0], plane[1], np.arange(0.0, 180, 10))[1]
    if not pushes.any():
        raise InputError("The source is zero. Give its elements.")
    pushes /= np.abs(pushes).max()
    along = (pushes * rays).sum(axis=1) ** 2
    shares = np.concatenate(
        [along * (vs / vp) ** power, (pushes**2).sum(axis=1) - along]
    ) * np.tile(areas, 2)
    return Radiation(np.vstack([rays / vp, rays / vs]), shares / shares.sum(), anywhere)


def published_variance(settings: CodaSettings, radiation: Radiation) -> float:
    """As printed, for one metre. Only the double couple's differs: eq. 46 there has 7/β⁸ where
    eq. 31 gives 8/β⁸ along the slip and 5/β⁸ along the null axis."""
    if settings.source != "dc" or settings.moment_tensor or settings.force:
        return float(radiation.variances.mean())
    vp, vs = (1e3 * speed for speed in speeds_km_s(settings))
    return (6 / vp**8 + 7 / vs**8) / (7 * (2 / vp**6 + 3 / vs**6))
