"""Stations off the surface of the layered model: buried ones, and those on high or low ground."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capkit.core import Remarks, Station
from greens.models import Model
from greens.support import Floats

# In periods of an S wave at the band's upper corner. Burial puts the surface's echo out of step,
# which costs 8% of the amplitude at 1/16. Height mostly delays the waves, as time shifts do.
_BURIAL_FELT, _HEIGHT_FELT = 1 / 16, 1 / 4
_REGIONAL_HZ = 0.5  # up to here, a layered model errs by more than any relief
_MOST_SITES = 6


class Site(NamedTuple):
    height_km: float = 0.0  # of its ground, above the level from which depths count
    burial_km: float = 0.0  # of the sensor, below its ground


def sites_of(stations: Sequence[Station], model: Model, frequency_hz: float) -> list[Site]:
    """Like stations get one site, and those that waves this long cannot feel get `Site()`."""
    top = model.solid_top_km
    heights = np.array([_height_km(s, top) for s in stations]) * (frequency_hz > _REGIONAL_HZ)
    burials = np.array([station.burial_m / 1000 for station in stations])
    if not (heights.any() or burials.any()):
        return [Site()] * len(stations)

    def periods(km: Floats) -> Floats:
        """That an S wave takes to cross this much of the model's top."""
        depths = top + np.outer(np.abs(km), np.linspace(0.01, 0.99, 50))
        slowness = 1 / model.at(depths.ravel())[:, 2].reshape(depths.shape)
        return frequency_hz * km * slowness.mean(axis=1)

    parts = (heights, periods(heights) / _HEIGHT_FELT), (burials, periods(burials) / _BURIAL_FELT)
    width = 2.0
    while True:
        levels = (_levels(km, felt, width) for km, felt in parts)
        sites = [Site(*pair) for pair in zip(*levels, strict=True)]
        if len(set(sites)) <= _MOST_SITES:
            return sites
        width *= 1.5


def tell_sites(sites: dict[Station, Site], remarks: Remarks) -> None:
    if buried := sorted(s.name for s, site in sites.items() if site.burial_km):
        deepest = round(1000 * max(site.burial_km for site in sites.values()))
        text = f"The burial of {_counted(buried)}, down to {deepest} m, counts in these bands."
        remarks.note("burial_counted", text, stations=buried, deepest_m=deepest)
    if raised := sorted(s.name for s, site in sites.items() if site.height_km):
        datum = round(next(iter(sites)).datum_m)
        text = (
            f"The elevation of {_counted(raised)} counts in these bands. Depths are below the "
            f"ground of the nearest stations, at an elevation of {datum} m; subtract "
            f"{datum / 1000:g} km for the depth below sea level."
        )
        remarks.note("elevation_counted", text, stations=raised, datum_m=datum)


def _height_km(station: Station, sea_km: float) -> float:
    """A model with a sea has already put a station under water on its floor."""
    if station.elevation_m is None or (sea_km and station.elevation_m < 0):
        return 0.0
    return (station.elevation_m - station.datum_m) / 1000


def _levels(km: Floats, felt: Floats, width: float) -> list[float]:
    """The median of each run of values that spans at most `width`, where 1 is just felt."""
    levels, left = np.zeros(len(km)), np.abs(felt) > width / 2
    while left.any():
        run = left & (felt <= felt[left].min() + width)
        levels[run], left = np.median(km[run]).round(3), left & ~run
    return levels.tolist()


def _counted(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{len(names)} stations"
