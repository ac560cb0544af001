"""Distances and directions on the ellipsoid."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from obspy.geodetics import calc_vincenty_inverse, locations2degrees

from greens.models import KM_A_DEGREE
from greens.support import Floats

_FLATTENING = 1 / 298.257223563

Point = tuple[float, float]  # latitude, longitude

Angle = TypeVar("Angle", float, Floats)


class GreatCircle(NamedTuple):
    distance_km: float
    azimuth_deg: float
    back_azimuth_deg: float


def path_between(source: Point, station: Point) -> GreatCircle:
    """Between two (latitude, longitude) points, in either longitude convention."""
    east = wrap_deg(station[1] - source[1])
    try:
        metres, azimuth, back_azimuth = calc_vincenty_inverse(source[0], 0, station[0], east)
    except StopIteration:  # Vincenty's iteration fails at the antipode
        return GreatCircle(180 * KM_A_DEGREE, 0.0, 0.0)
    return GreatCircle(metres / 1e3, azimuth % 360, back_azimuth % 360 if metres else 180.0)


def arc_deg(source: Point, station: Point) -> float:
    """The angle at the Earth's centre, which is the distance that a spherical model needs."""
    first, second = (
        math.degrees(math.atan((1 - _FLATTENING) ** 2 * math.tan(math.radians(point[0]))))
        for point in (source, station)
    )
    return float(locations2degrees(first, source[1], second, station[1]))


def destination(start: Point, azimuth_deg: float, distance_km: float) -> Point:
    """The point at this distance and azimuth: a spherical guess, corrected for the ellipsoid."""
    latitude = math.radians(start[0])
    azimuth, distance, end = azimuth_deg, distance_km, start
    for _ in range(4 if distance_km else 0):
        arc, heading = math.radians(distance / KM_A_DEGREE), math.radians(azimuth)
        sin_end = math.sin(latitude) * math.cos(arc)
        sin_end += math.cos(latitude) * math.sin(arc) * math.cos(heading)
        east = math.atan2(
            math.sin(heading) * math.sin(arc) * math.cos(latitude),
            math.cos(arc) - math.sin(latitude) * sin_end,
        )
        end = math.degrees(math.asin(sin_end)), wrap_deg(start[1] + math.degrees(east))
        reached = path_between(start, end)
        azimuth += wrap_deg(azimuth_deg - reached.azimuth_deg)
        distance += distance_km - reached.distance_km
    return end


def offset_km(centre: Point, point: Point) -> Floats:
    """North and east of `centre`, keeping distance and azimuth true."""
    distance, azimuth, _ = path_between(centre, point)
    return distance * np.array([math.cos(math.radians(azimuth)), math.sin(math.radians(azimuth))])


def wrap_deg(angle: Angle) -> Angle:
    """Into -180 to 180."""
    return (angle + 180) % 360 - 180


def azimuthal_gap_deg(azimuths_deg: list[float]) -> float:
    ordered = sorted(azimuth % 360 for azimuth in azimuths_deg)
    return max(b - a for a, b in zip(ordered, [*ordered[1:], ordered[0] + 360], strict=True))
