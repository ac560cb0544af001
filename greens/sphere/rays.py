"""Rays of S and its surface multiples in a sphere, with all their branches."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from greens.models import EARTH_RADIUS_KM, KM_A_DEGREE, Model, flat_depth
from greens.support import Floats


class Branches(NamedTuple):
    """Rays that reach one distance, the earliest first."""

    times_s: Floats
    slowness_s_km: Floats
    turning_km: Floats


class Slices(NamedTuple):
    """The mantle, with a speed that is linear in flattened depth, where the integrals are exact."""

    tops_km: Floats
    bottoms_km: Floats
    upper: Floats  # flattened speeds
    lower: Floats
    gradient: Floats
    source: int  # the first slice under the source

    @classmethod
    def of(cls, model: Model, depth_km: float, column: int) -> "Slices":
        """`column` is 1 for P and 2 for S."""
        edges = np.unique(np.append(model.nodes[:, 0].clip(model.solid_top_km), depth_km))
        cuts = [np.linspace(a, b, int((b - a) / 30) + 2)[:-1] for a, b in pairwise(edges)]
        tops = np.concatenate(cuts)
        bottoms = np.append(tops[1:], edges[-1])
        upper, lower = (
            model.at(z)[:, column] / (1 - z / EARTH_RADIUS_KM) for z in (tops, bottoms - 1e-7)
        )
        gradient = (lower - upper) / (flat_depth(model, bottoms) - flat_depth(model, tops))
        gradient = np.where(np.abs(gradient) < 1e-9, 1e-9, gradient)
        return cls(tops, bottoms, upper, lower, gradient, int(np.searchsorted(tops, depth_km)))

    def crossed(self, slowness: Floats) -> tuple[Floats, Floats]:
        """[(degrees, seconds), ray, slice] on the way down, and the depth where each ray turns."""
        tops, bottoms, upper, lower, gradient, _ = self
        p = slowness[:, None]
        passed = np.cumprod((p * upper < 1) & (p * lower < 1), axis=1)
        reached = (p * upper < 1) * np.pad(passed[:, :-1], ((0, 0), (1, 0)), constant_values=1)
        end = np.minimum(lower, 1 / p)
        cos_upper, cos_lower = (np.sqrt((1 - (p * speed) ** 2).clip(0)) for speed in (upper, end))
        across = reached * (cos_upper - cos_lower) / (p * gradient) / KM_A_DEGREE
        time = reached * np.log(end * (1 + cos_upper) / (upper * (1 + cos_lower))) / gradient
        share = np.where(passed, 1, (end - upper) / np.where(lower == upper, 1, lower - upper))
        return np.array([across, time]), tops[0] + (reached * share * (bottoms - tops)).sum(axis=1)


@dataclass(frozen=True, eq=False)
class ShearRays:
    """Rays that leave the source downward, from the steepest to the flattest."""

    slowness: Floats
    turning_km: Floats
    leg: Floats  # [(degrees, seconds), ray], from the surface down and up again
    above: Floats  # likewise, from the source straight to the surface

    @classmethod
    def of(cls, model: Model, depth_km: float) -> "ShearRays":
        slices = Slices.of(model, depth_km, 2)
        upper, lower, first = slices.upper, slices.lower, slices.source
        least = 1 / lower.max()
        most = 1 / max(upper[: first + 1].max(), lower[:first].max(initial=0))
        grazing = np.outer(1 / np.append(upper, lower), [1 - 1e-7, 1 + 1e-7]).ravel()
        p = np.append(np.linspace(least, most, 900), grazing)
        p = np.unique(p.clip(least * (1 + 1e-7), most * (1 - 1e-7)))
        paths, turning = slices.crossed(p)
        return cls(p, turning, 2 * paths.sum(axis=-1), paths[..., :first].sum(axis=-1))

    def curve(self, legs: int) -> Floats:
        """[(degrees, seconds), ray], with NaN where a low-velocity zone breaks it."""
        curve = legs * self.leg - self.above
        jumps = np.append(
            False, (np.abs(np.diff(self.turning_km)) > 20) & (np.diff(self.slowness) < 1e-6)
        )
        return np.where(jumps, np.nan, curve)

    def branches(self, legs: int, distance_deg: float) -> Branches:
        """Past the core's shadow, the wave that is diffracted along it."""
        degrees, seconds = self.curve(legs)
        ahead = degrees - distance_deg
        rays = np.flatnonzero(ahead[:-1] * ahead[1:] <= 0)
        rays = np.append(rays, 0) if ahead[0] < 0 else rays
        rays = np.where(np.abs(ahead[rays]) < np.abs(ahead[rays + 1]), rays, rays + 1)
        times = seconds[rays] - self.slowness[rays] * ahead[rays] * KM_A_DEGREE
        rays = rays[np.argsort(times)]
        return Branches(np.sort(times), self.slowness[rays], self.turning_km[rays])
