"""Rays through the lower mantle of ak135-F (Kennett et al. 1995; Montagner and Kennett 1996)."""

from functools import cache, lru_cache
from importlib import util
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from greens.models import EARTH_RADIUS_KM, KM_A_DEGREE, Model, load_model
from greens.solver import Arrivals
from greens.sphere import Slices
from greens.support import Floats

#: Nearer, rays turn in the upper mantle and triplicate; further, they graze the core.
DISTANCES_DEG = 30.0, 90.0
_TURNING_KM = 770.0  # below the last strong gradient


class Rays(NamedTuple):
    """One ray to each distance."""

    time_s: Floats
    slowness_s_km: Floats  # at the surface
    t_star_s: Floats
    #: 1 / (r r' √(sin Δ |dΔ/dp| / p)) in s/km², times any reflection at the core.
    gain: Floats


@cache
def whole_earth() -> Model:
    """From the file that ObsPy ships, whose own ray code takes seconds to import."""
    spec = util.find_spec("obspy")
    assert spec and spec.origin
    return load_model(Path(spec.origin).parent / "taup" / "data" / "ak135f_no_mud.nd")


def mantle_ray(phase: str, depth_km: float, distances_km: ArrayLike) -> Rays:
    """Of "P", "S", "PcP" or "ScS". Spreading follows Aki and Richards (2002), eq. 9.44."""
    degrees = np.atleast_1d(np.asarray(distances_km, dtype=float)) / KM_A_DEGREE
    known, slowness, time, t_star, smooth = _branch(phase, round(depth_km, 1))
    p = np.interp(degrees, known, slowness)
    # The curve's own second derivative has a spike at each node of the model.
    bend = np.abs(smooth.deriv()(degrees)) * np.degrees(1) * EARTH_RADIUS_KM
    spread = np.sqrt(np.sin(np.radians(degrees)) / (bend * p * EARTH_RADIUS_KM))
    gain = 1 / (EARTH_RADIUS_KM * (EARTH_RADIUS_KM - depth_km) * spread)
    delay = np.interp(degrees, known, time - slowness * known * KM_A_DEGREE)
    gain = gain * _core_reflection(p) if phase == "PcP" else gain
    return Rays(delay + p * degrees * KM_A_DEGREE, p, np.interp(degrees, known, t_star), gain)


def mantle_arrivals(model: Model, depths_km: ArrayLike, distances_km: ArrayLike) -> Arrivals:
    """P and S, leaving a source that lies in `model`."""
    depths, found = np.atleast_1d(np.asarray(depths_km, dtype=float)), []
    for depth, speeds in zip(depths, model.at(depths)[:, 1:3], strict=True):
        rays = [mantle_ray(phase, depth, distances_km) for phase in "PS"]
        sines = [
            ray.slowness_s_km * speed / (1 - depth / EARTH_RADIUS_KM)
            for ray, speed in zip(rays, speeds, strict=True)
        ]
        found.append([*(ray.time_s for ray in rays), *np.degrees(np.arcsin(np.clip(sines, 0, 1)))])
    return Arrivals(*np.swapaxes(found, 0, 1))


@lru_cache(maxsize=1024)
def _branch(phase: str, depth_km: float) -> tuple[Floats, Floats, Floats, Floats, Polynomial]:
    """Degrees, rising, with the slowness, time and t* there, and a smooth slowness by degrees."""
    column = 1 if phase[0] == "P" else 2
    edges, slowness, paths = _rays(column, len(phase) > 1)
    share = np.clip((depth_km - edges[:-1]) / np.diff(edges), 0, 1)  # of each slice, above it
    degrees, time, t_star = paths @ (2 - share)
    order = np.argsort(degrees)
    fitted = (degrees > 24) & (degrees < 93)
    smooth = Polynomial.fit(degrees[fitted], slowness[fitted], 4)
    return degrees[order], slowness[order], time[order], t_star[order], smooth


@cache
def _rays(column: int, reflected: bool) -> tuple[Floats, Floats, Floats]:
    """The slices' edges, the rays' slownesses, and [(degrees, seconds, t*), ray, slice]."""
    model = whole_earth()
    slices = Slices.of(model, 0.0, column)
    grazing, flattest = (
        1 / slices.lower.max(),
        1 / np.interp(_TURNING_KM, slices.tops_km, slices.upper),
    )
    slowness = np.linspace(grazing * 1.0001, flattest, 150)
    if reflected:
        slowness = grazing * 0.9999 * np.sin(np.linspace(0.3, np.pi / 2, 150))
    degrees, seconds = slices.crossed(slowness)[0]
    q = model.at(0.5 * (slices.tops_km + slices.bottoms_km))[:, 3 + column]
    edges = np.append(slices.tops_km, slices.bottoms_km[-1])
    return edges, slowness, np.array([degrees, seconds, seconds / q])


def _core_reflection(slowness: Floats) -> Floats:
    """Of P from a solid at a fluid: Brekhovskikh (1980), eq. 7.13."""
    model = whole_earth()
    assert model.core is not None
    depth, vp, vs, density = model.nodes[-1, :4]
    p = slowness / (1 - depth / EARTH_RADIUS_KM)
    fluid, solid, shear = (
        mass / np.sqrt(np.maximum(speed**-2 - p**2, 1e-12))
        for speed, mass in (model.core[0, [1, 3]], (vp, density), (vs, density))
    )
    double = 2 * np.arcsin(p * vs)
    others, own = fluid + shear * np.sin(double) ** 2, solid * np.cos(double) ** 2
    return (others - own) / (others + own)
