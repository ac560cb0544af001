"""Green's functions of teleseismic P on Z and SH on T, with their depth phases.

By reciprocity, a source radiates along a ray in proportion to the strain that a plane wave coming
back along that ray would cause at its place (Bouchon 1976). So one routine serves the source's
crust, with its sea, and the receiver's.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from greens.models import EARTH_RADIUS_KM, Model
from greens.solver import PASS_SHARE, Greens, SourceKind, choose_sampling, to_time
from greens.support import Complexes, Floats
from greens.teleseismic.mantle import mantle_arrivals, mantle_ray, whole_earth
from greens.teleseismic.plane_waves import plane_wave

_SLICE_KM = 30.0
_LID_KM = 100.0  # how far a model's half-space is believed, below its top


def body_wave_greens(
    model: Model, receivers: Sequence[Model], depths_km: ArrayLike, distances_km: ArrayLike, *,
    shear: bool, max_frequency_hz: float, duration_s: float, ray_depth_km: float | None = None,
    source: SourceKind = "moment",
) -> Greens:  # fmt: skip
    """ZSS, ZDS, ZDD and ZEX of P and PcP, or else TSS and TDS of S and ScS, for `duration_s`.

    For a force they are ZV and ZH, or else TH. `receivers` has the crust under each distance.
    All depths share the rays from `ray_depth_km`, whose slowness changes by 1% in 100 km.
    """
    depths = np.atleast_1d(np.asarray(depths_km, dtype=float))
    distances = np.atleast_1d(np.asarray(distances_km, dtype=float))
    dt = PASS_SHARE * 0.5 / max_frequency_hz
    sampling = choose_sampling(dt, duration_s, 0.0, max_frequency_hz, 1e-3)
    omegas, centre = (
        sampling.omegas,
        float(np.median(depths)) if ray_depth_km is None else ray_depth_km,
    )
    rays = [
        mantle_ray(phase, centre, distances) for phase in (("S", "ScS") if shear else ("P", "PcP"))
    ]
    time, p, t_star, gain = (np.concatenate(values) for values in zip(*rays, strict=True))
    later = time - np.tile(rays[0].time_s, 2)

    layers = _flattened(model, 250 * math.ceil(depths.max() / 250 + 1e-6))
    motion = plane_wave(layers, p, omegas, _flat(depths), shear)
    terms = _force_terms(motion.displacement) if source == "force" else _moment_terms(*motion, p)
    if source == "moment":  # a slope in flat km is a slope in true km times R/r
        terms = terms * (-1e-3j * omegas) / (1 - depths / EARTH_RADIUS_KM)[:, None, None, None]
    # The ray keeps its energy, less what Q takes; that also disperses it (Futterman 1962).
    loss = np.outer(t_star, 1j * omegas / np.pi * np.log(1j * omegas / (2 * np.pi)))
    path = np.exp(loss - 1j * np.outer(later, omegas)) * sampling.low_pass()
    path *= (1e-12 / (4 * np.pi) * gain * (later < duration_s))[:, None]
    for i, crust in enumerate(receivers):
        both = [i, i + len(distances)]
        surface = plane_wave(_crust(crust), p[both], omegas, np.zeros(1), shear).displacement
        path[both] *= surface[0, :, -1]
    spectra = (terms * path[:, None]).reshape(len(depths), 2, len(distances), -1, len(omegas))

    arrivals = mantle_arrivals(model, depths, distances)
    lead = math.ceil(sampling.precursor_s / dt)
    first = np.full(arrivals.p_time_s.shape, -lead)
    data = to_time(
        spectra.sum(axis=1).astype(np.complex64), sampling, first, lead + int(duration_s / dt)
    )
    start_s = (arrivals.s_time_s if shear else arrivals.p_time_s) - lead * dt
    return Greens(data, dt, start_s, depths, distances, max_frequency_hz, arrivals)


def depth_phase_delays(model: Model, depth_km: float, distance_km: float) -> dict[str, float]:
    """How long pP and sP follow P, and sS follows S, by reflection at the solid surface."""
    layers = _flattened(model, 250 * math.ceil(depth_km / 250 + 1e-6))
    layers = layers[layers[:, 2] > 0]
    above = np.diff(np.append(layers[:, 0], np.inf).clip(max=float(_flat(depth_km))))
    p, s = (mantle_ray(phase, depth_km, distance_km).slowness_s_km[0] for phase in "PS")
    up_p, up_s, up_sh = (
        above @ np.sqrt(layers[:, c] ** -2 - ray**2) for c, ray in ((1, p), (2, p), (2, s))
    )
    return {"pP": 2 * up_p, "sP": up_p + up_s, "sS": 2 * up_sh}


def _moment_terms(displacement: Complexes, slope: Complexes, p: Floats) -> Complexes:
    """Strains over -iω, in the order of greens.solver.components. Here x points to the source."""
    along = p[:, None, None] * displacement
    if displacement.shape[2] == 1:
        return np.concatenate([-along, slope], axis=2)
    xx, zz, xz = along[:, :, 0], slope[:, :, 1], slope[:, :, 0] + along[:, :, 1]
    return np.stack([xx, -xz, 2 * zz - xx, xx + zz], axis=2)


def _force_terms(displacement: Complexes) -> Complexes:
    return displacement if displacement.shape[2] == 1 else displacement[:, :, ::-1] * [[1], [-1]]


def _flat(depths_km: ArrayLike) -> Floats:
    return -EARTH_RADIUS_KM * np.log1p(-np.asarray(depths_km) / EARTH_RADIUS_KM)


@lru_cache(maxsize=64)
def _flattened(model: Model, bottom_km: float) -> Floats:
    """Layers that keep a sphere's travel times and impedances. ak135 continues a shallow model."""
    deep, last = whole_earth(), model.nodes[-1, 0] + _LID_KM
    edges = [model.nodes[:, 0], deep.nodes[deep.nodes[:, 0] > last, 0], [last]]
    tops = np.unique(np.concatenate([*edges, np.arange(0, bottom_km + 1, _SLICE_KM), [bottom_km]]))
    tops = tops[tops <= bottom_km]
    middles = tops + 0.5 * np.append(np.diff(tops), 0)
    rows = np.where((middles > last)[:, None], deep.at(middles), model.at(middles))
    radius = (1 - middles / EARTH_RADIUS_KM)[:, None]
    return np.column_stack([_flat(tops), rows[:, 1:3] / radius, rows[:, 3:4] * radius])


def _crust(model: Model) -> Floats:
    """A station stands on land, whatever the sea around it."""
    floor = model.solid_top_km
    tops = np.unique(model.nodes[model.nodes[:, 0] < floor + 80, 0].clip(floor))
    return np.column_stack(
        [tops - floor, model.at(tops + 0.5 * np.append(np.diff(tops), 0))[:, 1:4]]
    )
