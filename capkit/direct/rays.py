"""What the direct rays carry from the source to each station, in Earths and places that may be."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from capkit.core import Station
from capkit.forward import Earth
from capkit.source import from_matrix, ray_direction
from greens.models import Model
from greens.support import Floats

_DRAWS = 40
#: The error of an epicenter (1σ): this many km plus this share of the usual path. Depth's is twice.
_PLACE_KM, _PLACE_SHARE = 0.05, 0.03
#: The error of the logarithm of a speed (1σ), at the surface and at depth.
_SPEED_AT_TOP, _SPEED_BELOW = 0.15, 0.04


class Rays(NamedTuple):
    """`rows` [draw, wave, station, element] give P, SV and SH from a tensor. Draw 0 is as given."""

    rows: Floats
    depths_km: Floats


class Paths(NamedTuple):
    """Displacement for each unit of radiation and of moment rate, in m per N·m/s, by station."""

    p_on_z: Floats
    sv_on_z: Floats
    sv_on_r: Floats
    sh_on_t: Floats
    p_t_star_s: Floats
    s_t_star_s: Floats
    length_km: Floats


def draw_rays(
    stations: Sequence[Station], earths: Sequence[Earth], depths_km: Sequence[float],
    doubts: tuple[float, float], rng: np.random.Generator,
) -> Rays:  # fmt: skip
    """`doubts` multiply the usual errors of the speeds and of the depth."""
    distances, azimuths = np.array([(s.distance_km, s.azimuth_deg) for s in stations]).T
    places = distances * np.exp(1j * np.radians(azimuths))
    middle, floor = float(np.median(depths_km)), earths[0].floor_km
    error = _PLACE_KM + _PLACE_SHARE * float(np.median(np.hypot(distances, middle - floor)))
    rows, depths = [_rows(earths[0], stations, middle)], [middle]
    for draw in range(1, _DRAWS):
        north, east, down = error * rng.standard_normal(3)
        depth = floor + abs(rng.choice(depths_km) + 2 * doubts[1] * down - floor) + 0.01
        moved = [
            replace(station, distance_km=abs(place), azimuth_deg=np.degrees(np.angle(place)))
            for station, place in zip(stations, places - north - 1j * east, strict=True)
        ]
        errors = doubts[0] * rng.standard_normal(4)
        change = partial(_perturbed, depth_km=middle - floor, errors=errors)
        rows.append(_rows(earths[draw % len(earths)].changed(change), moved, depth))
        depths.append(depth)
    return Rays(np.array(rows), np.array(depths))


def trace_paths(stations: Sequence[Station], earth: Earth, depth_km: float) -> Paths:
    """Ray theory (Aki and Richards 2002, eqs. 4.91 to 4.93) under a free surface."""
    rays = earth.arrivals(stations, depth_km)
    nearer, farther = (
        earth.arrivals([replace(s, distance_km=f * max(s.distance_km, 0.01)) for s in stations],
                       depth_km)
        for f in (0.8, 1.2)
    )  # fmt: skip
    found = []
    for i, station in enumerate(stations):
        model, x = earth.to(station), max(station.distance_km, 0.01)
        top, bottom = model.solid_top_km, depth_km + earth.offset_km(model)
        column = model.at(np.linspace(top, bottom, 30))
        length, (_, vp, vs, density, *_) = np.hypot(x, bottom - top), column[0]
        sizes, slownesses = [], []
        for wave in (1, 2):
            speed, takeoff = column[-1, wave], np.radians(rays[1 + wave][0, i])
            slowness = max(np.sin(takeoff), 1e-3) / speed
            fan = np.radians(abs(farther[1 + wave][0, i] - nearer[1 + wave][0, i])) / (0.4 * x)
            upright = np.sqrt(max(1 - (slowness * column[0, wave]) ** 2, 0.05))
            # Grazing rays and head waves carry more than ray theory says.
            spreading = np.clip(length * np.sqrt(slowness * speed * fan / x / upright), 0.3, 1.5)
            medium = np.sqrt(column[-1, 3] * density * speed**5 * column[0, wave])
            sizes.append(spreading / (4e15 * np.pi * medium * length))
            slownesses.append(slowness)
        p_z = _free_surface(slownesses[0], vp, vs)[0]
        _, sv_z, sv_r = _free_surface(slownesses[1], vp, vs)
        losses = [
            rays[wave - 1][0, i] * np.average(1 / column[:, 3 + wave], weights=1 / column[:, wave])
            for wave in (1, 2)
        ]
        found.append([sizes[0] * p_z, *(sizes[1] * np.array([sv_z, sv_r, 2])), *losses, length])
    return Paths(*np.transpose(found))


def _free_surface(slowness: float, vp: float, vs: float) -> tuple[float, float, float]:
    """P on Z, and SV on Z and R. Real ground fills in the zeros and blunts the peaks."""
    eta_p, eta_s = (np.sqrt(complex(speed**-2 - slowness**2)) for speed in (vp, vs))
    bend = vs**-2 - 2 * slowness**2
    rayleigh = vs**2 * (bend**2 + 4 * slowness**2 * eta_p * eta_s)
    motion = [2 * vp * eta_p * bend, 4 * vs * slowness * eta_p * eta_s, 2 * vs * eta_s * bend]
    return tuple(np.clip(np.abs(np.divide(motion, rayleigh)), [0.5, 0.3, 1.0], 2.5))


def _rows(earth: Earth, stations: Sequence[Station], depth_km: float) -> Floats:
    """Aki and Richards (2002), eq. 4.29, with the signs of `Station.polarities`."""
    rays, azimuths = earth.arrivals(stations, depth_km), np.array([s.azimuth_deg for s in stations])
    p, s = (ray_direction(angles[0], azimuths) for angles in rays[2:])
    sv, sh = ray_direction(rays.s_takeoff_deg[0] - 90, azimuths), ray_direction(90, azimuths + 90)
    dyads = np.array([p, sv, sh])[..., :, None] * np.array([p, s, s])[..., None, :]
    return from_matrix((dyads + dyads.swapaxes(-1, -2)) * (1 - 0.5 * np.eye(3)))


def _perturbed(model: Model, depth_km: float, errors: Floats) -> Model:
    """With speeds that are off by a smooth function of depth, in thin uniform layers."""
    knots = model.solid_top_km + depth_km * np.array([0.0, 0.4, 1.0, 2.0])
    tops = np.union1d(model.nodes[:, 0], np.linspace(knots[0], knots[-1], 14)).round(4)
    tops = np.unique(tops[tops < knots[-1] + 60])
    thickness = np.diff(tops, append=tops[-1] + 1)
    layers = model.at(tops + thickness / 2)
    sizes = [_SPEED_AT_TOP, 0.5 * (_SPEED_AT_TOP + _SPEED_BELOW), _SPEED_BELOW, _SPEED_BELOW]
    factors = np.exp(np.interp(layers[:, 0], knots, np.clip(errors * sizes, -0.4, 0.25)))
    layers[:, 1:3] *= np.where(layers[:, 2] > 0, factors, 1)[:, None]
    layers[:, 0] = thickness
    return Model.from_layers(layers, model.name)
