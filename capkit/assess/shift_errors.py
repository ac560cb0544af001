"""What shifts a window in time when the epicenter is right."""

from collections.abc import Sequence

import numpy as np

from capkit.search import path_correlation
from capkit.windows import Segment
from greens.support import Floats

# Standard deviations: the origin time, the speed everywhere and along one path, the measurement.
_ORIGIN_S, _SPEED_S_KM, _PATH_S_KM, OWN_S = 2.0, 0.01, 0.008, 0.7
#: The correlation from which a window's shift counts.
TRUSTED = 0.6


def shared_covariance(segments: Sequence[Segment]) -> Floats:
    """[segment, segment] in s², without `OWN_S`. Two kinds of window share half of their errors."""
    distance = np.array([segment.station.distance_km for segment in segments])
    kinds = np.array([segment.kind.name for segment in segments])
    paths = _SPEED_S_KM**2 + _PATH_S_KM**2 * path_correlation(segments)
    shared = np.where(kinds[:, None] == kinds, 1.0, 0.5)
    return shared * (_ORIGIN_S**2 + np.outer(distance, distance) * paths)
