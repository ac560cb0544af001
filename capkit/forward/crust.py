"""An Earth for an event, from the global crust along each of its paths."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from capkit.core import Origin, Point, Station
from capkit.forward.earth import Earth
from greens.models import EARTH_RADIUS_KM, Model, global_crust, has_global_crust, load_model
from greens.support import Floats

GLOBAL_CRUST = "LITHO1.0"
_STEP_KM = 60.0
# Each model costs its own Green's functions, so paths that are alike share one.
_MOST_MODELS, _ALIKE = 3, 0.03
_PROBED_KM = np.array([0.0, 4, 12, 25, 40, 60])


def can_look_up(origin: Origin) -> bool:
    return origin.latitude is not None and origin.longitude is not None and has_global_crust()


def path_crusts(origin: Origin, stations: Sequence[Station]) -> list[Model]:
    """The average along each path; none if the crust cannot be looked up."""
    stations = stations if can_look_up(origin) else ()
    return [
        _along(_epicenter(origin), s.azimuth_deg, s.distance_km * (not s.is_teleseismic))[1]
        for s in stations
    ]


def global_earth(origin: Origin, stations: Sequence[Station], by_path: bool = True) -> Earth:
    """Its `model` is the average over all paths. `by_path` adds one for each set of like paths.

    Teleseismic rays see only the crust at the source.
    """
    start = _epicenter(origin)
    local = global_crust([start], f"{GLOBAL_CRUST} at the source")
    paths = {station.name: local for station in stations if station.is_teleseismic}
    floor = round(local.solid_top_km)
    if not (stations := [station for station in stations if not station.is_teleseismic]):
        return Earth(replace(local, name=GLOBAL_CRUST), {}, floor)
    points, crusts = zip(
        *(_along(start, s.azimuth_deg, s.distance_km) for s in stations), strict=True
    )
    groups = _alike(crusts) if by_path else []
    for number, group in enumerate(groups if len(groups) > 1 else [], 1):
        own = global_crust(np.vstack([points[i] for i in group]), f"{GLOBAL_CRUST} paths {number}")
        paths |= {stations[i].name: own for i in group}
    whole = global_crust(np.vstack(points), GLOBAL_CRUST)
    return Earth(whole, paths, floor)


def receiver_crust(station: Station) -> Model:
    if station.latitude is None or station.longitude is None or not has_global_crust():
        return load_model("generic")
    return _along((station.latitude, station.longitude), 0.0, 0.0)[1]


def _epicenter(origin: Origin) -> Point:
    assert origin.latitude is not None and origin.longitude is not None
    return origin.latitude, origin.longitude


@lru_cache(maxsize=1024)
def _along(start: Point, azimuth_deg: float, distance_km: float) -> tuple[Floats, Model]:
    count = int(distance_km / _STEP_KM) + 2
    reach = distance_km * (np.arange(count) + 0.5) / count
    # A sphere is near enough for a model whose nodes lie 100 km apart.
    latitude, heading, arcs = np.radians(start[0]), np.radians(azimuth_deg), reach / EARTH_RADIUS_KM
    sines = np.sin(latitude) * np.cos(arcs) + np.cos(latitude) * np.sin(arcs) * np.cos(heading)
    east = np.arctan2(
        np.sin(heading) * np.sin(arcs) * np.cos(latitude), np.cos(arcs) - np.sin(latitude) * sines
    )
    points = np.degrees([np.arcsin(sines.clip(-1, 1)), east + np.radians(start[1])]).T
    return points, global_crust(points, GLOBAL_CRUST)


def _alike(crusts: Sequence[Model]) -> list[list[int]]:
    """Merge the paths whose S slownesses, in a few ranges of depth, differ least (Ward 1963)."""
    fine = np.arange(0.125, _PROBED_KM[-1], 0.25)
    starts = np.searchsorted(fine, _PROBED_KM[:-1])
    features = np.log(
        [np.add.reduceat(1 / m.at(m.solid_top_km + fine)[:, 2], starts) for m in crusts]
    )
    features[:, 0] *= 0.4  # the top is thin, and varies most
    groups = [[i] for i in range(len(crusts))]
    while len(groups) > 1:
        means = np.array([features[group].mean(axis=0) for group in groups])
        sizes = np.array([len(group) for group in groups])
        apart = np.linalg.norm(means[:, None] - means, axis=-1) + np.diag(
            np.full(len(groups), np.inf)
        )
        cost = apart**2 * np.outer(sizes, sizes) / np.add.outer(sizes, sizes)
        a, b = sorted(map(int, np.unravel_index(cost.argmin(), cost.shape)))
        if len(groups) <= _MOST_MODELS and apart[a, b] > _ALIKE:
            break
        groups[a] += groups.pop(b)
    return groups
