"""What an expert would choose, as rules of magnitude, depth and distance."""

import math
from collections.abc import Sequence

import numpy as np

from capkit.core import Band

# Up to each Mw: the Pnl band and the surface-wave band in Hz. The middle row is that of Tan
# (2006), section 3.4.1. Smaller events drown in long-period noise; larger ones must keep the
# shortest period well above their duration.
_BANDS = (
    (3.0, (0.15, 0.6), (0.07, 0.2)),
    (3.6, (0.08, 0.4), (0.04, 0.125)),
    (5.7, (0.05, 0.3), (0.02, 0.1)),
    (6.5, (0.025, 0.15), (0.0125, 0.06)),
    (math.inf, (0.0125, 0.06), (0.00625, 0.03)),
)
_FORCE_BANDS = (0.02, 0.1), (0.00667, 0.04)
SLIDE_DURATIONS_S = (10.0, 20.0, 40.0, 60.0, 90.0, 130.0)
FLATTEN_BEYOND_KM = 600.0
_FULL_BAND_KM = 300.0


def size_class(mw: float) -> int:
    """Events of one class get the same bands and distance range."""
    return sum(mw >= row[0] for row in _BANDS)


def default_bands(mw: float, median_distance_km: float, force: bool) -> Sequence[Band]:
    """For Pnl and surface waves.

    Far away the upper corners drop, as a flat model's errors add up with each wavelength.
    """
    lowering = min(1.0, math.sqrt(_FULL_BAND_KM / max(median_distance_km, 1.0)))
    _, *bands = _BANDS[size_class(mw)]
    return (
        _FORCE_BANDS
        if force
        else [(low, round(max(high * lowering, 2.5 * low), 3)) for low, high in bands]
    )


def narrower_bands(band: Band) -> list[Band]:
    """The band, then those to fall back on when its long periods are noise."""
    lows = [round(band[0] * factor, 4) for factor in (1, 1.5, 2.25)]
    return [(low, max(band[1], round(2.5 * low, 3))) for low in lows]


def default_max_distance_km(mw: float, distances_km: list[float]) -> float:
    """Regional distances, stretched to the nearest four stations where the network is sparse."""
    regional = 300.0 if mw < 3.6 else 600.0 if mw < 5.7 else 1200.0
    return min(max(regional, sorted(distances_km)[:4][-1]), 2000.0)


def default_depths_km(catalog_depth_km: float | None, floor_km: float) -> tuple[float, ...]:
    """The whole crust for a shallow event; else a generous range about the catalog's depth."""
    depth = max((catalog_depth_km or 10.0) - floor_km, 0.0)
    step = 3 if depth < 30 else 5 if depth < 100 else 10
    reach = max(18.0, 0.6 * depth) if depth < 100 else 60.0
    first = 0 if depth < 40 else math.floor((depth - reach) / step)
    steps = np.arange(first, math.ceil(max(depth + reach, 27) / step) + 1)
    return tuple(round(floor_km + max(1.0, float(step * n)), 3) for n in steps)
