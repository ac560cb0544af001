"""How much independent evidence the windows hold.

Most of a misfit is error of the model, which all samples of a window share, and which neighbouring
paths share too. So the evidence grows with the directions that are covered, not with the samples.
"""

from collections.abc import Sequence

import numpy as np

from capkit.windows import Segment
from greens.support import Floats

# These were set on subsets of real events' stations; see docs/validation.md.
_SHARED_DEG = 20.0
DATA_A_WINDOW = 8.0
_MOST_DATA = 280.0  # errors that all paths share do not average out


def azimuth_correlation(azimuths_deg: Floats) -> Floats:
    """[ray, ray]: how much of their model error two directions share."""
    chord = np.degrees(2 * np.sin(np.radians(azimuths_deg[:, None] - azimuths_deg) / 2))
    return np.exp(-0.5 * (chord / _SHARED_DEG) ** 2)


def path_correlation(segments: Sequence[Segment]) -> Floats:
    """[segment, segment]: the same for two paths, which may differ in length too."""
    reach = np.log([segment.timing.path_km for segment in segments])
    alike = azimuth_correlation(np.array([segment.station.azimuth_deg for segment in segments]))
    return alike * np.exp(-0.5 * np.abs(reach[:, None] - reach))


def effective_freedom(segments: Sequence[Segment]) -> float:
    """The number of independent data; never more than one for each period of each window."""
    kinds = np.array([segment.kind.name for segment in segments])
    crowding = (path_correlation(segments) * (kinds[:, None] == kinds)).sum(axis=1)
    windows = np.array([len(segment.components) for segment in segments])
    periods = sum(segment.degrees_of_freedom for segment in segments)
    count = DATA_A_WINDOW * float((windows / crowding).sum())
    return min(1 / (1 / count + 1 / _MOST_DATA), periods)
