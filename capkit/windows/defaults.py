"""What an expert would choose, as rules of magnitude, depth and distance."""

import math

import numpy as np

SLIDE_DURATIONS_S = (10.0, 20.0, 40.0, 60.0, 90.0, 130.0)
FLATTEN_BEYOND_KM = 600.0
_ENOUGH_STATIONS = 8


def default_max_distance_km(mw: float, distances_km: list[float]) -> float:
    """As far as an event of this size is usually seen, or further where the network is sparse."""
    regional = max(150 * mw - 100, 300.0)
    return min(max(regional, sorted(distances_km)[:_ENOUGH_STATIONS][-1]), 2000.0)


def default_depths_km(catalog_depth_km: float | None, floor_km: float) -> tuple[float, ...]:
    """The whole crust for a shallow event; else a generous range about the catalog's depth."""
    depth = max((catalog_depth_km or 10.0) - floor_km, 0.0)
    step = 3 if depth < 30 else 5 if depth < 100 else 10
    reach = max(18.0, 0.6 * depth) if depth < 100 else 60.0
    first = 0 if depth < 40 else math.floor((depth - reach) / step)
    steps = np.arange(first, math.ceil(max(depth + reach, 27) / step) + 1)
    return tuple(round(floor_km + max(1.0, float(step * n)), 3) for n in steps)
