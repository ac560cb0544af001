"""Which small event makes the best empirical Green's function."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from capkit.core import NoSolutionError, Remarks
from capkit.source import kagan_angle
from cluster.coda import CodaSettings, Survey, median
from cluster.findings import Candidate
from cluster.records import Channels, ClusterEvent

#: A smaller gap leaves the EGF a duration of its own; a larger one leaves it in the noise.
SMALLEST_GAP, _BEST_GAP = 0.7, 1.6


def describe_candidate(target: ClusterEvent, other: ClusterEvent) -> Candidate:
    """Each of 1 km, 20° and 0.6 units of magnitude off the ideal costs 1. So does an unknown."""
    offset = other.position_km(target.epicenter) - target.position_km(target.epicenter)
    depths_known = None not in (target.origin.depth_km, other.origin.depth_km)
    distance = float(np.linalg.norm(offset[: 3 if depths_known else 2]))
    angle = gap = None
    if target.mechanism and other.mechanism:
        angle = round(float(kagan_angle(target.mechanism, other.mechanism)), 1)
    if target.size is not None and other.size is not None:
        gap = round(target.size - other.size, 2)
    costs = (
        distance,
        1.5 if angle is None else angle / 20,
        1 if gap is None else (gap - _BEST_GAP) / 0.6,
    )
    return Candidate(
        event_id=other.name,
        distance_km=round(distance, 2),
        kagan_deg=angle,
        magnitude_gap=gap,
        penalty=round(float(np.square(costs).sum()), 2),
    )


def rank_candidates(target: ClusterEvent, events: Sequence[ClusterEvent]) -> list[Candidate]:
    """By what the catalog says, the best first."""
    found = [describe_candidate(target, event) for event in events if event.name != target.name]
    small = [c for c in found if c.magnitude_gap is None or c.magnitude_gap >= SMALLEST_GAP]
    return sorted(small, key=lambda candidate: candidate.penalty)


def coda_correlation(target: Channels, other: Channels, duration_s: float) -> float | None:
    """Below the target's corner frequency it measures place and mechanism together, on rays in
    all directions, and owes nothing to the catalog."""
    high = 0.7 / duration_s
    with suppress(NoSolutionError):
        survey = Survey.of([target, other], CodaSettings(), (high / 4, high), Remarks())
        return round(float(median(survey.channels.correlation)[0]), 3)
    return None


def with_similarity(
    candidate: Candidate, correlations: Sequence[float], most: int, coda: float | None
) -> Candidate:
    """Similarity is the mean correlation of the fitted windows, a missing one counting 0.5.

    Every 0.03 that it falls short of 1 costs as much as 1 km, and so does every 0.3 of the coda's.
    """
    similarity = (sum(correlations) + 0.5 * (most - len(correlations))) / max(most, 1)
    penalty = (
        candidate.penalty + (1 - similarity) / 0.03 + (1 - (0.3 if coda is None else coda)) / 0.3
    )
    found = {
        "similarity": round(similarity, 3),
        "coda_correlation": coda,
        "penalty": round(penalty, 2),
    }
    return candidate.model_copy(update=found)
