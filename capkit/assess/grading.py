"""From samples to the chance that the answer is right, its grade, and a second solution."""

import numpy as np

from capkit.assess.uncertainty import angle_between
from capkit.search import DepthSearch, Samples
from capkit.source import SourceType, best_double_couple, scalar_moment
from greens.support import Floats

#: An answer is right within this angle, this magnitude, and the larger of these two in depth.
RIGHT_DEG, RIGHT_MW, RIGHT_KM, RIGHT_DEPTH_SHARE = 20.0, 0.2, 8.0, 0.4
#: The least chance of being right for each grade.
GRADES = {"A": 0.9, "B": 0.8, "C": 0.5, "D": 0.0}
_WORTH_TELLING = 0.1


def chance_of_being_right(search: DepthSearch, size: float, samples: Samples) -> float:
    near = _distances(samples, search.depth_km, search.best.source, search.kind == "force") <= 1
    return float(np.mean(near & (np.abs(np.log10(samples.sizes / size)) <= 1.5 * RIGHT_MW)))


def grade(chance: float) -> str:
    return next(letter for letter, least in GRADES.items() if chance >= least)


def centre_of(samples: Samples, kind: SourceType) -> tuple[float, Floats]:
    """The median depth and the mean source of the samples around the densest one."""
    few = range(0, len(samples.sizes), 1 + len(samples.sizes) // 40)
    apart = np.array(
        [
            _distances(samples, samples.depths_km[i], samples.sources[i], kind == "force")
            for i in few
        ]
    )
    near = apart[(apart <= 1).sum(axis=1).argmax()] <= 2
    mean = samples.sources[near].mean(axis=0)
    size = np.linalg.norm(mean) if kind == "force" else scalar_moment(mean)
    source = best_double_couple(mean).tensor() if kind == "dc" else mean / size
    return float(np.median(samples.depths_km[near])), source


def second_solution(search: DepthSearch, samples: Samples) -> tuple[int, float] | None:
    """The sample at the heart of a separate cluster, and the share of samples on its side.

    Separate means that the samples thin out between the two; else they are one long ridge.
    """
    force, most = search.kind == "force", Samples(*(values[:400] for values in samples))
    from_best = _distances(most, search.depth_km, search.best.source, force)
    if not len(far := np.flatnonzero(from_best > 2)) >= _WORTH_TELLING * len(from_best):
        return None
    candidates = far[:: 1 + len(far) // 40]
    apart = np.array(
        [_distances(most, most.depths_km[i], most.sources[i], force) for i in candidates]
    )
    heart = int((apart <= 1).sum(axis=1).argmax())
    from_rival, span = apart[heart], from_best[candidates[heart]]
    own = np.mean((from_rival <= 1) & (from_rival < from_best))
    between = np.mean(np.maximum(from_rival, from_best) <= 0.5 * span + 0.35)
    if own < _WORTH_TELLING or between > 0.3 * own:
        return None
    return int(candidates[heart]), float(np.mean(from_rival < from_best))


def _distances(samples: Samples, depth_km: float, source: Floats, force: bool) -> Floats:
    """In units of what counts as right: the larger of the angle's and the depth's."""
    reach_km = np.maximum(RIGHT_KM, RIGHT_DEPTH_SHARE * samples.depths_km)
    angles = angle_between(samples.sources, source, force)
    return np.maximum(angles / RIGHT_DEG, np.abs(samples.depths_km - depth_km) / reach_km)
