"""The sources that the records allow, whichever route found them, and where they gather."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from capkit.source import (
    SourceType,
    angle_between_axes,
    best_double_couple,
    lune_coordinates,
    principal_axes,
    scalar_moment,
    to_matrix,
)
from greens.support import Floats

#: An answer is right within this angle, this magnitude, and the larger of these two in depth.
RIGHT_DEG, RIGHT_MW, RIGHT_KM, RIGHT_DEPTH_SHARE = 20.0, 0.2, 8.0, 0.4
#: On the lune, earthquakes keep within this latitude; explosions and collapses lie beyond it.
VOLUME_LATITUDE_DEG = 30.0
WORTH_TELLING = 0.1  # the probability of a second solution
_CANDIDATES = 48  # samples, of which the one in the densest place starts the search for a mode
_VALLEY = 0.3  # of a second mode's mass: with more than this between the two, they are one ridge


class Answer(NamedTuple):
    depth_km: float
    source: Floats  # of unit size
    size: float  # in N·m or N


@dataclass(frozen=True, eq=False)
class Posterior:
    """Samples that each stand for the same probability, in no order."""

    kind: SourceType
    depths_km: Floats
    sources: Floats  # [sample, element], of unit size
    sizes: Floats
    n_models: int = 1
    #: The probability, of all samples or of each, that what else the route claims is right too.
    also_right: Floats | float = 1.0
    #: The probability that all records have the wrong sign. The intervals leave it out.
    reversed_chance: float = 0.0

    def pooled(self, others: Sequence[tuple["Posterior", float]]) -> "Posterior":
        """With each of the others in its share of the places."""
        counts = [min(int(share * len(self.sizes)), len(own.sizes)) for own, share in others]
        parts = [(self, len(self.sizes) - sum(counts))]
        parts += [(own, count) for (own, _), count in zip(others, counts, strict=True)]
        order = np.random.default_rng(0).permutation(len(self.sizes))

        def joined(name: str) -> Floats:
            values = [getattr(own, name) for own, _ in parts]
            taken = zip(values, parts, strict=True)
            return np.concatenate([v[:n] if np.ndim(v) else [v] * n for v, (_, n) in taken])[order]

        names = "depths_km", "sources", "sizes", "also_right"
        return replace(self, **{name: joined(name) for name in names})  # type: ignore[arg-type]

    def weighed(self, weights: Floats) -> "Posterior":
        """Resampled at even steps, with each sample's probability multiplied by its weight."""
        ends = np.cumsum(weights / weights.sum())
        order = np.random.default_rng(0).permutation(len(ends))
        taken = np.searchsorted(ends, (order + 0.5) / len(ends))
        parts = self.depths_km[taken], self.sources[taken], self.sizes[taken]
        return replace(self, depths_km=parts[0], sources=parts[1], sizes=parts[2])

    @cached_property
    def _axes(self) -> Floats:
        return principal_axes(self.sources)

    def angles_deg(self, source: Floats) -> Floats:
        return angle_between(self.sources, source, self.kind == "force", self._axes)

    def distances(self, depth_km: float, source: Floats) -> Floats:
        force = self.kind == "force"
        return distance(self.sources, self.depths_km, source, depth_km, force, self._axes)

    def mass_near(self, answer: Answer) -> float:
        near = self.distances(answer.depth_km, answer.source) <= 1
        sized = np.abs(np.log10(self.sizes / answer.size)) <= 1.5 * RIGHT_MW
        return float(np.mean(near * sized * self.also_right))

    def mode(self, among: Floats | float = 1.0) -> Answer:
        """The middle of the densest place, by mean shift. `among` weighs the samples."""

        def kernel(depth_km: float, source: Floats) -> Floats:
            return among * np.exp(-0.5 * self.distances(depth_km, source) ** 2)

        starts = np.flatnonzero(among * np.ones(len(self.sizes)))[:_CANDIDATES]
        weights = max((kernel(self.depths_km[i], self.sources[i]) for i in starts), key=np.sum)
        for _ in range(5):
            depth, mean = weights @ self.depths_km / weights.sum(), weights @ self.sources
            size = np.linalg.norm(mean) if self.kind == "force" else scalar_moment(mean)
            source = best_double_couple(mean).tensor() if self.kind == "dc" else mean / size
            weights = kernel(depth, source)
        return Answer(depth, source, np.exp(weights @ np.log(self.sizes) / weights.sum()))

    def second_mode(self, answer: Answer) -> tuple[Answer, float] | None:
        """A solution apart from the answer, and the probability on its side."""
        if self.reversed_chance >= WORTH_TELLING:
            return answer._replace(source=-answer.source), self.reversed_chance
        from_first = self.distances(answer.depth_km, answer.source)
        if np.mean(from_first > 2) < WORTH_TELLING:
            return None
        second = self.mode(1.0 * (from_first > 2))
        from_second = self.distances(second.depth_km, second.source)
        own = np.mean((from_second <= 1) & (from_second < from_first))
        span = (from_first + from_second).min()
        between = np.mean(np.maximum(from_second, from_first) <= 0.5 * span + _VALLEY)
        if own < WORTH_TELLING or between > _VALLEY * own:
            return None
        return second, float(np.mean(from_second < from_first))


def distance(
    truths: Floats, true_km: Floats | float, source: Floats, depth_km: float, force: bool,
    axes: Floats | None = None,
) -> Floats:  # fmt: skip
    """In units of what counts as right: the larger of the angle's and the depth's."""
    reach_km = np.maximum(RIGHT_KM, RIGHT_DEPTH_SHARE * true_km)
    angles = angle_between(truths, source, force, axes)
    return np.maximum(angles / RIGHT_DEG, np.abs(true_km - depth_km) / reach_km)


def angle_between(sources: Floats, best: Floats, force: bool, axes: Floats | None = None) -> Floats:
    """The Kagan angle of tensors, whose `axes` may be known, or the plain angle between forces.

    Where `best` is mostly a change of volume its axes mean little. There it is half the angle
    between the tensors, which for double couples is about the Kagan angle.
    """
    if force:
        return np.degrees(np.arccos(np.clip(sources[..., :3] @ best[:3], -1, 1)))
    if abs(lune_coordinates(best)[1]) < VOLUME_LATITUDE_DEG:
        axes = principal_axes(sources) if axes is None else axes
        return angle_between_axes(axes, principal_axes(best))
    cosines = 0.5 * (to_matrix(sources) * to_matrix(best)).sum(axis=(-2, -1))
    return 0.5 * np.degrees(np.arccos(cosines.clip(-1, 1)))
