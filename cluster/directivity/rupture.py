"""Line ruptures fitted to rupture times: Tan (2006), eqs. 2.13 to 2.16, with true rays.

A branch of length L that runs along r at speed V lasts L/V - L r·s at a station whose ray leaves
with slowness s. A bilateral rupture has two opposite branches.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from capkit.source import Mechanism, fault_vectors
from greens.support import Floats, Integers

DIRECTIONS_DEG = np.arange(0.0, 360, 4)  # in the plane, from the strike towards up-dip
SPEED_SHARES = np.arange(0.1, 1.51, 0.05)  # of Vs
SHARES = (0.5, 0.6, 0.7, 0.8)  # of a bilateral rupture's longer branch
#: Kind -> the shares of the longer branch that are tried, and the number of unknowns.
KINDS = {"none": ((1.0,), 1), "unilateral": ((1.0,), 3), "bilateral": (SHARES, 4)}
_TAILS = 4.0  # degrees of freedom of Student's distribution


class BranchTimes(NamedTuple):
    """What is measured for branches that last `times_s`: [share, longer branch, shorter].

    At low frequencies that is about the later end, as in eq. 2.14. At high ones the brief branch
    dominates, and eq. 2.14 would point to the wrong plane.
    """

    times_s: Floats
    measured_s: Floats


class Ruptures(NamedTuple):
    """Each field runs over trials."""

    rake_deg: Floats
    direction: Floats  # NED, of the longer branch
    share: Floats
    length_km: Floats
    speed_km_s: Floats


@dataclass(frozen=True, eq=False)
class Family:
    """All ruptures of one kind on one plane. With no plane they run level."""

    kind: str
    plane: Mechanism | None
    slowness: Floats  # [window, NED]
    vs: float
    branches: BranchTimes | None = None
    duration_s: float = 1.0  # at which `branches` is read

    @cached_property
    def nodes(self) -> Ruptures:
        """Each lasts one second at the source."""
        still = self.kind == "none"
        axes = (
            [0.0] if still else DIRECTIONS_DEG,
            KINDS[self.kind][0],
            [0.0] if still else SPEED_SHARES,
        )
        rake, share, speed = (axis.ravel() for axis in np.meshgrid(*axes))
        strike, dip, _ = self.plane or (0.0, 0.0, 0.0)
        direction = fault_vectors(strike, dip, rake)[1]
        return Ruptures(rake, direction, share, speed * self.vs, speed * self.vs)

    @cached_property
    def patterns(self) -> Floats:
        """[node, window]: the rupture time, for each second that the rupture lasts."""
        along = self.nodes.speed_km_s[:, None] * (self.nodes.direction @ self.slowness.T)
        share = self.nodes.share[:, None]
        ends = np.array([share * np.abs(1 - along), (1 - share) * np.abs(1 + along)])
        if self.branches is None:
            return ends.max(axis=0).astype(np.float32)
        times, measured = self.branches
        at = np.interp(self.duration_s * ends, times, np.arange(len(times)))
        which = np.broadcast_to(np.searchsorted(SHARES, share), along.shape)
        found = map_coordinates(measured, [which, *at], np.float32, order=1)
        return found.clip(1e-3) / np.float32(self.duration_s)

    def solve(self, times: Floats, weights: Floats) -> tuple[Integers, Floats]:
        """The least-squares node and its duration, for each row of times and weights."""
        product = (weights * times).astype(np.float32) @ self.patterns.T
        energy = weights.astype(np.float32) @ self.patterns.T**2
        best = (product**2 / energy).argmax(axis=1)
        rows = np.arange(len(best))
        return best, (product[rows, best] / energy[rows, best]).astype(float)

    def ruptures(self, nodes: Integers, durations: Floats) -> Ruptures:
        found = Ruptures(*(values[nodes] for values in self.nodes))
        return found._replace(length_km=found.length_km * durations)


class RuptureFit(NamedTuple):
    family: Family
    best: Ruptures
    predicted_s: Floats
    trust: Floats  # from 1 down, as a window is an outlier
    bic: float


def fit_rupture(family: Family, times: Floats, errors: Floats, n_stations: int) -> RuptureFit:
    """The likeliest rupture if errors have long tails and an unknown common factor.

    The criterion is Schwarz's. A station's P and S share its faults, so stations count as the data.
    """
    trust = np.ones(len(times))
    if family.branches is not None:  # the pattern depends on the duration, so that is sought first
        # Times of 0 mean too brief to measure, and have the pattern of the briefest in the table.
        briefest = float(family.branches.times_s[family.branches.times_s > 0][0])
        family = replace(family, duration_s=max(2 * float(np.median(times)), briefest))
        (sought,) = family.solve(times[None], errors[None] ** -2)[1]
        family = replace(family, duration_s=max(sought, briefest))
    for _ in range(6):
        node, duration = family.solve(times[None], (trust / errors**2)[None])
        predicted = duration[0] * family.patterns[node[0]]
        squares = ((times - predicted) / errors) ** 2
        # Times that agree better than their errors say are not taken at their word.
        variance = max(float(np.mean(trust * squares)), 0.25**2)
        trust = (_TAILS + 1) / (_TAILS + squares / variance)
    deviance = np.log(variance) + (_TAILS + 1) * np.log1p(squares / (_TAILS * variance)).mean()
    bic = n_stations * deviance + KINDS[family.kind][1] * np.log(n_stations)
    return RuptureFit(family, family.ruptures(node, duration), predicted, trust, float(bic))


def direction_angles(directions: Floats) -> tuple[Floats, Floats]:
    """Azimuths and plunges in degrees, of [rupture, NED]."""
    north, east, down = directions.T
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arcsin(down.clip(-1, 1)))


def speed_bound(speed_km_s: float, vs: float) -> Literal["at least", "at most"] | None:
    """Within a step of either end of the search, a speed is a bound and no measurement."""
    step = float(np.interp(speed_km_s / vs, SPEED_SHARES, np.arange(len(SPEED_SHARES))))
    if round(step) >= len(SPEED_SHARES) - 2:
        return "at least"
    return "at most" if round(step) <= 1 else None
