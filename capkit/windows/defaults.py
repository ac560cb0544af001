"""What an expert would choose, as rules of magnitude, depth and distance."""

import math
from collections.abc import Sequence

import numpy as np

from capkit.core import REGIONAL_KM

SLIDE_DURATIONS_S = (10.0, 20.0, 40.0, 60.0, 90.0, 130.0)
FLATTEN_BEYOND_KM = 600.0
_ENOUGH_STATIONS = 8
_LOCAL_KM = 30.0
LEAST_TELESEISMIC_MW = 5.3


def default_max_distance_km(mw: float, distances_km: list[float]) -> float:
    """As far as an event of this size is usually seen, or further where the network is sparse."""
    regional = max(150 * mw - 100, 300.0)
    return min(max(regional, sorted(distances_km)[:_ENOUGH_STATIONS][-1]), 2000.0)


def default_depths_km(
    catalog_depth_km: float | None, floor_km: float, distances_km: Sequence[float]
) -> tuple[float, ...]:
    """The whole crust for a shallow event; else a generous range about the catalog's depth.

    A local network resolves finer steps. Teleseismic depths are cheap, and catalogs often fix them.
    """
    depth, nearest = max((catalog_depth_km or 10.0) - floor_km, 0.0), min(distances_km)
    step = 3 if depth < 30 else 5 if depth < 100 else 10
    reach, least = max(18.0, 0.6 * depth) if depth < 100 else 60.0, 27.0
    if nearest > REGIONAL_KM:
        step, reach, least = 4, 50.0 if depth < 150 else 70.0, 180.0
    elif np.median(distances_km) < _LOCAL_KM and depth < 10:
        step, reach, least = 1, 6.0, 12.0
    first = (
        0 if depth < (150 if nearest > REGIONAL_KM else 40) else math.floor((depth - reach) / step)
    )
    steps = np.arange(first, math.ceil(max(depth + reach, least) / step) + 1)
    return tuple(dict.fromkeys(round(floor_km + max(1.0, float(step * n)), 3) for n in steps))
