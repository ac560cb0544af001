"""First arrivals of P and S: times and take-off angles."""

import math
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from greens.models import Model, cut_layers, flat_depth, load_model
from greens.support import Floats

# Angles from the horizontal in the fastest layer, dense where the distance runs away.
_GRAZING = np.concatenate([np.linspace(0.5 * np.pi, 0.2, 150), np.geomspace(0.19, 1e-7, 250)])


class Arrivals(NamedTuple):
    """The first P and S waves. Each field is an array indexed [depth, distance].

    Attributes
    ----------
    p_time_s, s_time_s
        The travel times, in s.
    p_takeoff_deg, s_takeoff_deg
        The angles at which the rays leave the source, in degrees from straight down.
    """

    p_time_s: Floats
    s_time_s: Floats
    p_takeoff_deg: Floats
    s_takeoff_deg: Floats


def first_arrivals(
    model: Model | str | Path,
    depths_km: ArrayLike,
    distances_km: ArrayLike,
    receiver_depth_km: float | None = None,
) -> Arrivals:
    """Find the travel times and take-off angles of the first P and S waves.

    Each is the earliest of the direct wave and the head waves, at the model's speeds for 1 Hz.

    Parameters
    ----------
    model
        The Earth model, as a name, a file or a `Model`.
    depths_km
        The depths of the source, in km.
    distances_km
        The distances of the receivers from the epicenter, in km.
    receiver_depth_km
        The depth of the receivers, in km. By default they sit on the solid surface.

    Returns
    -------
    Arrivals
        Times in s and angles in degrees from straight down, each indexed [depth, distance].

    Examples
    --------
    The top layer of this model has a P speed of 5.5 km/s, and the ray is 5 km long.

    >>> import greens
    >>> arrivals = greens.first_arrivals("socal", [3], [4])
    >>> print(f"{arrivals.p_time_s[0, 0]:.2f} s, {arrivals.p_takeoff_deg[0, 0]:.0f} degrees")
    0.91 s, 127 degrees
    """
    model = load_model(model)
    depths = np.atleast_1d(np.asarray(depths_km, dtype=float))
    distances = np.atleast_1d(np.asarray(distances_km, dtype=float))
    receiver_km = model.solid_top_km if receiver_depth_km is None else receiver_depth_km
    bottom = max(depths.max(), receiver_km) + 100 + 0.5 * distances.max()
    layers = _layers(model, min(50 * math.ceil(bottom / 50), 3000))
    layers = layers[layers[:, 2] > 0]
    receiver = float(flat_depth(model, receiver_km))
    found = np.array(
        [
            [_first(layers[:, 0], layers[:, column], z, receiver, distances) for column in (1, 2)]
            for z in flat_depth(model, depths)
        ]
    )
    return Arrivals(found[:, 0, 0], found[:, 1, 0], found[:, 0, 1], found[:, 1, 1])


@lru_cache(maxsize=64)
def _layers(model: Model, bottom_km: float) -> Floats:
    return cut_layers(model, 0.5, 0.01, bottom_km)


def _first(
    tops: Floats, speeds: Floats, source: float, receiver: float, distances: Floats
) -> tuple[Floats, Floats]:
    bottoms = np.append(tops[1:], np.inf)
    shallow, deep = sorted((source, receiver))
    source_speed = speeds[np.searchsorted(tops, source, side="right") - 1]

    def crossed(upper: ArrayLike, lower: ArrayLike) -> Floats:
        return np.maximum(np.minimum(bottoms, lower) - np.maximum(tops, upper), 0.0)

    between = crossed(shallow, deep)
    if between.any():
        time, slowness = _direct(between[between > 0], speeds[between > 0], distances)
    else:
        time, slowness = distances / source_speed, np.full(len(distances), 1 / source_speed)
    upward = np.full(len(distances), source > receiver)
    # A head wave runs along a layer that is faster than all that its ray crosses on the way.
    layers = np.flatnonzero((tops >= deep) | (bottoms <= shallow))
    below = (tops >= deep)[layers, None]
    upper, lower = (
        np.where(below, deep, bottoms[layers, None]),
        np.where(below, tops[layers, None], shallow),
    )
    paths = between + 2 * crossed(upper, lower)
    real = (speeds * (paths > 0)).max(axis=1) < speeds[layers]
    if real.any():
        paths, slow, above = paths[real], 1 / speeds[layers[real]], ~below[real, 0]
        vertical = np.sqrt(np.maximum(speeds**-2 - slow[:, None] ** 2, 1e-30))
        heads = np.outer(distances, slow) + (paths * vertical).sum(axis=1)
        heads[distances[:, None] < slow * (paths / vertical).sum(axis=1)] = np.inf
        first, wins = heads.argmin(axis=1), heads.min(axis=1) < time
        time, slowness = np.minimum(heads.min(axis=1), time), np.where(wins, slow[first], slowness)
        upward = np.where(wins, above[first], upward)
    angle = np.degrees(np.arcsin(np.minimum(slowness * source_speed, 1.0)))
    return time, np.where(upward, 180 - angle, angle)


def _direct(thickness: Floats, speeds: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """T = pX + τ(p) is stationary in p, so an interpolated p gives an accurate time."""
    fastest = speeds.max()

    def vertical_slowness(grazing: Floats) -> Floats:
        return np.sqrt(speeds**-2 - fastest**-2 + (np.sin(grazing)[:, None] / fastest) ** 2)

    reach = np.cos(_GRAZING) / fastest * (thickness / vertical_slowness(_GRAZING)).sum(axis=1)
    grazing = np.interp(distances, reach, _GRAZING)
    slowness = np.cos(grazing) / fastest
    return slowness * distances + vertical_slowness(grazing) @ thickness, slowness
