"""First motions as a soft constraint.

A pick is right with a probability that rises from one half at a node to 1 - MISPICKED far from
one (Brillinger et al. 1980). So a wrong pick costs a bounded amount, about χ² = 6.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from capkit.core import Station
from capkit.forward import Earth
from capkit.source import SourceType, from_matrix
from greens.support import Floats

MISPICKED = 0.05
_NODE_WIDTH = 0.15  # of the peak radiation; stands for errors of some 5° in the ray's direction


@dataclass(frozen=True, eq=False)
class FirstMotions:
    """The radiation along each ray, as rows to multiply a source with; positive if it agrees."""

    labels: list[str]
    rows: Floats

    @classmethod
    def of(
        cls, picked: Sequence[Station], earth: Earth, depth_km: float, kind: SourceType
    ) -> "FirstMotions":
        labels, rows = [], []
        arrivals = earth.arrivals(picked, depth_km)
        for i, station in enumerate(picked):
            for phase, sign in station.polarities.items():
                angles = arrivals.p_takeoff_deg if phase == "P" else arrivals.s_takeoff_deg
                labels.append(f"{station.name} {phase}")
                rows.append(sign * radiation_row(phase, angles[0, i], station.azimuth_deg, kind))
        return cls(labels, np.reshape(rows, (-1, 6)))

    def chi_square(self, sources: Floats) -> Floats:
        agreement = special.ndtr(sources @ self.rows.T / _NODE_WIDTH)
        likelihood = MISPICKED + (1 - 2 * MISPICKED) * agreement
        return -2 * np.log(likelihood / (1 - MISPICKED)).sum(axis=-1)

    def contradicted(self, source: Floats) -> list[str]:
        return [
            label for label, row in zip(self.labels, self.rows, strict=True) if row @ source < 0
        ]


def radiation_row(phase: str, takeoff_deg: float, azimuth_deg: float, kind: SourceType) -> Floats:
    """Far-field amplitude for each element of the source: Aki and Richards (2002), eq. 4.29.

    P counts positive up, SH along T, and SV away from the source, all at the station.
    """
    down, out = np.cos(np.radians(takeoff_deg)), np.sin(np.radians(takeoff_deg))
    north, east = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    ray = np.array([out * north, out * east, down])
    # Every ray arrives going up, where motion towards a smaller take-off angle points outward.
    motion = {
        "P": ray,
        "SV": -np.array([down * north, down * east, -out]),
        "SH": np.array([-east, north, 0.0]),
    }[phase]
    if kind == "force":
        return np.append(motion, np.zeros(3))
    dyad = np.outer(motion, ray)
    return from_matrix(dyad + dyad.T - np.diag(np.diag(dyad)))
