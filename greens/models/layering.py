"""From a model to the flat, uniform layers that the algebra needs."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from greens.models.model import EARTH_RADIUS_KM, Model
from greens.support import Floats

# Flattened density is ρ (r/R)^n. For SH, n = 5 is exact (Biswas and Knopoff 1970); for P-SV no n
# is, and 2.275 serves Rayleigh waves best (Biswas 1972).
DENSITY_POWER_PSV = 2.275
DENSITY_POWER_SH = 5.0
_DEEPEST_KM = 0.5 * EARTH_RADIUS_KM


def flat_depth(model: Model, depths_km: ArrayLike) -> Floats:
    depths = np.asarray(depths_km, dtype=float)
    return -EARTH_RADIUS_KM * np.log1p(-depths / EARTH_RADIUS_KM) if model.spherical else depths


def flat_material(model: Model, depths_km: ArrayLike) -> Floats:
    """Rows of flat depth, Vp, Vs, density, Qp, Qs, the density for SH, and `real_rigidity`."""
    rows = model.at(depths_km)
    rows = np.column_stack([rows, rows[:, 3], np.full(len(rows), model.real_rigidity)])
    if model.spherical:
        radius = 1 - rows[:, 0] / EARTH_RADIUS_KM
        rows[:, 0] = flat_depth(model, rows[:, 0])
        rows[:, 1:3] /= radius[:, None]
        rows[:, 3] *= radius**DENSITY_POWER_PSV
        rows[:, 6] *= radius**DENSITY_POWER_SH
    return rows


def flattening_gains(model: Model, source_km: Floats, receiver_km: float, force: bool) -> Floats:
    """Factors [source, (P-SV, SH)] that restore the sphere's ray amplitudes at both ends."""
    if not model.spherical:
        return np.ones((len(source_km), 2))
    powers = np.array([DENSITY_POWER_PSV, DENSITY_POWER_SH])
    source = (1 - source_km[:, None] / EARTH_RADIUS_KM) ** ((powers - (3 if force else 5)) / 2)
    return source * (1 - receiver_km / EARTH_RADIUS_KM) ** ((powers - 3) / 2)


def depth_reached(model: Model, receiver_km: float, end_s: float, distance_km: float) -> float:
    """The depth below which nothing can be heard by `end_s`, or is worth flattening."""
    depths = receiver_km + np.geomspace(1e-3, _DEEPEST_KM, 2000)
    vertical_time = np.cumsum(np.gradient(depths) / model.at(depths)[:, 1])
    heard = float(np.interp(1.1 * end_s, vertical_time, depths))  # one way: sources may be deep
    return min(heard, max(model.nodes[-1, 0], 700.0) + 0.25 * distance_km)


def cut_layers(
    model: Model, frequency_hz: float, accuracy: float, bottom_km: float, top_km: float = 0.0
) -> Floats:
    """Uniform layers, as rows like `flat_material`'s with the depth of each top.

    Gradients are cut finely enough for `frequency_hz`. The last row is the half-space, which
    starts at `bottom_km` at the latest.
    """
    end = bottom_km if model.spherical else min(bottom_km, model.nodes[-1, 0])
    edges = np.unique(np.append(model.nodes[model.nodes[:, 0] < end, 0].clip(top_km), end))
    tops = [
        np.linspace(top, bottom, _steps(model, top, bottom, frequency_hz, accuracy) + 1)[:-1]
        for top, bottom in pairwise(edges)
    ]
    top = np.concatenate([*tops, [end]])
    layers = flat_material(model, 0.5 * (top + np.append(top[1:], end)))
    layers[:, 0] = flat_depth(model, top)
    return layers


def _steps(model: Model, top: float, bottom: float, frequency_hz: float, accuracy: float) -> int:
    upper, lower = flat_material(model, [top, bottom - 1e-9 * (bottom - top)])
    columns = [1, 2, 3] if upper[2] > 0 else [1, 3]
    contrast = float(np.abs(np.log(lower[columns] / upper[columns])).max())
    loss_steps = math.ceil(float(np.abs(np.log(lower[4:6] / upper[4:6])).max()) / 0.2)
    if contrast < 1e-9:
        return max(1, loss_steps)
    thickness = lower[0] - upper[0]
    gradient = contrast / thickness
    wavelength = min(upper[columns[-2]], lower[columns[-2]]) / frequency_hz
    fineness = math.sqrt(accuracy / 0.01)  # a staircase's error falls as its step squared
    # Steps must be short beside a turning wave's Airy length, and either too weak to reflect
    # or too close together to reflect in phase.
    airy = (2 * gradient * (2 * math.pi / wavelength) ** 2) ** (-1 / 3)
    step = min(0.12 * fineness * airy, max(0.25 * wavelength, 0.2 * accuracy / gradient))
    return max(math.ceil(thickness / step), math.ceil(contrast / (0.02 * fineness)), loss_steps)


def core_layers(model: Model, frequency_hz: float, accuracy: float) -> Floats:
    """Fluid layers under those of `cut_layers`. The last, where the inner core begins, is a
    half-space that returns nothing."""
    assert model.core is not None
    ends, top = flat_depth(model, model.core[[0, -1], 0].clip(max=5150)), model.core[0]
    step = (
        min(2.5 * math.sqrt(accuracy), 0.5) * top[1] / (1 - top[0] / EARTH_RADIUS_KM) / frequency_hz
    )
    tops = np.linspace(ends[0], ends[1], max(math.ceil((ends[1] - ends[0]) / step), 20))
    radius = np.exp(-(tops + 0.5 * (tops[1] - tops[0])) / EARTH_RADIUS_KM)
    vp, density, qp = (
        np.interp(EARTH_RADIUS_KM * (1 - radius), *model.core[:, [0, c]].T) for c in (1, 3, 4)
    )
    density, zero = density * radius**DENSITY_POWER_PSV, np.zeros(len(tops))
    return np.column_stack([tops, vp / radius, zero, density, qp, zero + 1, density, zero])
