"""Which frequency bands to measure in."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from capkit.core import Band
from capkit.source import source_duration_s
from cluster.records import Channels

_OCTAVES = 5
_LOWEST_HZ = 0.5  # below it the coda of a local event holds too few periods
_LEAST_TOP_HZ = 4.0  # so that large events still get three octaves, and a warning
_TOP_WITHOUT_MAGNITUDES_HZ = 16.0  # that of magnitude 2


def point_limit_hz(magnitude: float | None) -> float:
    """Up to this frequency the source lasts under half a period, and counts as a point."""
    return math.inf if magnitude is None else 0.5 / source_duration_s(magnitude)


def choose_bands(events: Sequence[Channels], given: Band | None) -> tuple[list[Band], list[Band]]:
    """Bands in which to look for the coda, the likeliest first; and those to fit, from low up."""
    if given:
        ratio = given[1] / given[0]
        count = max(round(math.log2(ratio)), 3 if ratio >= 3 else 1)
        edges = [float(f"{edge:.3g}") for edge in np.geomspace(*given, count + 1)[1:-1]]
        return [given], list(pairwise([given[0], *edges, given[1]]))
    top = _TOP_WITHOUT_MAGNITUDES_HZ
    if sizes := [each.event.size for each in events if each.event.size is not None]:
        # The larger of a usual pair; an octave's middle lies at its top over √2.
        top = max(math.sqrt(2) * point_limit_hz(np.percentile(sizes, 75)), _LEAST_TOP_HZ)
    steps = [r.dt for each in events for own in each.records.values() for r in own.values()]
    top = 2.0 ** math.floor(math.log2(min(top, 0.4 / np.median(steps or [1e-9]))))
    bottom = min(max(top / 2**_OCTAVES, _LOWEST_HZ), top / 8)
    edges = [bottom * 2**n for n in range(round(math.log2(top / bottom)) + 1)]
    middle = max(top / 2, min(top, _LEAST_TOP_HZ))
    tops = [high for high in (middle, middle / 2, 2 * middle) if 4 * bottom <= high <= top]
    return [(high / 4, high) for high in tops], list(pairwise(edges))
