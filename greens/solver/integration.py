"""The integral over wavenumber: spectra for all depths and distances at once."""

import math
import threading
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from greens.models import EARTH_RADIUS_KM, Model, cut_layers, depth_reached
from greens.solver import layer_algebra as algebra
from greens.solver.complex_math import BLOCK
from greens.solver.components import FORCE_FROM_INTEGRALS, MOMENT_FROM_INTEGRALS
from greens.solver.sampling import Sampling
from greens.solver.stacks import Stacks, build_stacks
from greens.solver.wavenumbers import (
    WavenumberGrid,
    bessel_table,
    dynamic_grid,
    harmonic_grid,
    static_grid,
    taper_edge,
    taper_span,
)
from greens.support import Complexes, Floats, InputError, Integers, Singles, parallel_map

MAX_BYTES = 4e9
MAX_OPERATIONS = 3e13  # a quarter of an hour or so on two cores

_FREQUENCIES_A_TASK = 16
_BUFFER_BYTES = 48e6
_DISTANCES_A_TABLE = 10
_MANY_LAYERS, _FAMILIES_KM = 24, np.arange(1.0, 65.0).reshape(-1, 16)


@dataclass(frozen=True)
class Geometry:
    """Where the sources and receivers are, and which kind of source."""

    model: Model
    depths_km: Floats
    distances_km: Floats
    receiver_depth_km: float
    force: bool

    def __post_init__(self) -> None:
        for name, values in (("depths", self.depths_km), ("distances", self.distances_km)):
            if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
                raise InputError(f"Give the {name} as a list of numbers in km.")
        if self.distances_km.min() < 0 or self.distances_km.max() > 15000:
            raise InputError("A distance is outside 0 to 15,000 km. Give distances in km.")
        floor = self.model.solid_top_km
        for name, values in (
            ("source", self.depths_km),
            ("receiver", np.array([self.receiver_depth_km])),
        ):
            for depth in (min(values), max(values)):
                if not floor <= depth <= 800:
                    raise InputError(
                        f"A {name} depth of {depth:g} km is outside the solid part of "
                        f"{self.model.name}. Give depths from {floor:g} to 800 km."
                    )
        if self.separation_km < 1e-4:
            raise InputError("A receiver lies at the source, where motion is infinite. Move one.")

    @property
    def separation_km(self) -> float:
        """The least distance between a source and a receiver."""
        vertical = np.abs(self.depths_km - self.receiver_depth_km).min()
        return math.hypot(vertical, self.distances_km.min())

    @property
    def n_functions(self) -> int:
        return len(algebra.FORCE_ORDERS if self.force else algebra.MOMENT_ORDERS)


@dataclass(frozen=True)
class Plan:
    omegas: Complexes
    gain: Complexes  # at each frequency
    smooth_from: Floats  # at each frequency, a k past the slowest surface wave
    dk: float | None  # None at zero frequency
    accuracy: float
    depths_a_sweep: int  # 1 makes each depth's numbers independent of the other depths
    harmonic: bool = False  # sum over the sphere's degrees, whose step is `dk`

    @property
    def cutoff(self) -> float:
        """E-folds of decay after which a wave counts as gone."""
        return math.log(1 / self.accuracy) + 9.0


def dynamic_spectra(
    geometry: Geometry, sampling: Sampling, depths_a_sweep: int = 16
) -> NDArray[np.complex64]:
    """Damped, low-passed spectra [depth, distance, function, frequency], in m per N·m or N.

    With one depth a sweep, a depth's spectra do not depend on its company, to the last bit.
    Some depths then still share a sweep; see `_sweeps`.
    """
    reach = geometry.distances_km.max()
    horizon = sampling.end_s + sampling.precursor_s
    bottom = depth_reached(geometry.model, geometry.receiver_depth_km, horizon, reach)
    layers = cut_layers(geometry.model, sampling.max_frequency_hz, sampling.accuracy, bottom)
    omegas = sampling.omegas

    # A sum over k adds rings of false sources 2π/dk apart. They must stay unheard.
    fastest = (layers[:, 1] * (1 + _dispersion(sampling.stop_hz, layers[:, 4]).clip(0))).max()
    dk = 2 * math.pi / max(reach + 1.05 * fastest * horizon, 2 * reach)
    smooth_from = (omegas.real + 4 * sampling.damping) / _slowest_speed(layers, omegas) + 8 * dk
    plan = Plan(omegas, sampling.low_pass(), smooth_from, dk, sampling.accuracy, depths_a_sweep)
    return integrate(geometry, layers, plan)


def static_response(geometry: Geometry, accuracy: float) -> Floats:
    """Displacement [depth, distance, function] at zero frequency, with the moduli of 1 Hz."""
    layers = cut_layers(geometry.model, 1e-3, accuracy, 1000.0)
    layers[:, 4:6] = 1e30
    plan = Plan(np.array([-1e-12j]), np.ones(1, dtype=complex), np.zeros(1), None, accuracy, 16)
    return integrate(geometry, layers, plan)[..., 0].real.astype(float)


def _dispersion(frequency_hz: Floats | float, quality: Floats) -> Floats:
    return np.log(frequency_hz) / (math.pi * quality)


def _slowest_speed(layers: Floats, omegas: Complexes) -> float:
    """A bound under the phase speed of every surface and interface wave."""
    water = layers[:, 2] == 0
    speeds = np.where(water, layers[:, 1], layers[:, 2])
    quality = np.where(water, layers[:, 4], layers[:, 5])
    slowed = 1 + _dispersion(abs(omegas[0]) / (2 * math.pi), quality).clip(-0.5, 0)
    return float((speeds * slowed).min()) * (0.7 if water.any() else 0.84)


def integrate(geometry: Geometry, layers: Floats, plan: Plan) -> NDArray[np.complex64]:
    depths, distances = geometry.depths_km, geometry.distances_km
    omegas, smooth_from, dk, accuracy = plan.omegas, plan.smooth_from, plan.dk, plan.accuracy
    shape = (len(depths), len(distances), geometry.n_functions, len(omegas))
    _refuse_if_too_large(16.0 * math.prod(shape), 0.0)
    edge = taper_edge(accuracy)
    # Past `ends` the taper has closed; past `limits` a source's own field has decayed too.
    ends = smooth_from + taper_span(edge) / max(distances.min(), 0.1 * geometry.separation_km)
    sweeps = _sweeps(geometry, len(layers), plan.depths_a_sweep)
    stacks = [
        build_stacks(geometry.model, layers, own, geometry.receiver_depth_km, geometry.force)
        for own, _ in sweeps
    ]
    limits = [np.minimum(s.decay_limits(omegas.real, plan.cutoff), ends) for s in stacks]
    k_max = max(limit.max() for limit in limits)
    if dk is None:
        extent = max(distances.max(), depths.max(), geometry.receiver_depth_km, layers[-1, 0])
        grid = static_grid(1e-3 * accuracy / extent, k_max, edge)
    else:
        count = min(k_max, smooth_from.max()) / dk
        work = 250 * len(layers) + (200 + 40 * len(distances)) * len(depths)
        _refuse_if_too_large(16 * count * len(distances), 0.5 * count * len(omegas) * work)
        grid = (
            harmonic_grid(dk, k_max, edge)
            if plan.harmonic
            else dynamic_grid(dk, smooth_from.max(), k_max, edge)
        )

    table = np.empty((4, len(distances), len(grid.k)), dtype=np.float32)

    def tabulate(first: int) -> None:
        part = slice(first, first + size)
        table[:, part] = bessel_table(grid, distances[part])

    size = _DISTANCES_A_TABLE
    parallel_map(tabulate, range(0, len(distances), size))
    spectra = np.empty(shape, dtype=np.complex64)
    for (_, group), stack, limit in zip(sweeps, stacks, limits, strict=True):
        _sum_group(geometry, plan, grid, table, stack, limit, spectra, group)
    return spectra


def _sweeps(geometry: Geometry, n_layers: int, size: int) -> list[tuple[Floats, Integers]]:
    """Each sweep's depths, and their places among those that were asked for, or -1.

    A sweep's rounding depends on which depths are in it. Where that must not show, each depth is
    swept alone. In a model of many layers that is slow, so whole kilometres are swept in fixed
    families instead, whose other members take part without being summed.
    """
    depths = geometry.depths_km
    if size > 1:
        groups = np.array_split(np.argsort(depths), math.ceil(len(depths) / size))
        return [(depths[group], group) for group in groups]
    sweeps, alone = [], dict(enumerate(depths.tolist()))
    for family in _FAMILIES_KM if n_layers >= _MANY_LAYERS else ():
        family = family[family >= geometry.model.solid_top_km]
        places = {depth: place for place, depth in alone.items() if depth in family}
        if places:
            sweeps.append((family, np.array([places.get(depth, -1) for depth in family])))
            alone = {place: depth for place, depth in alone.items() if place not in places.values()}
    return sweeps + [(depths[[place]], np.array([place])) for place in alone]


def _sum_group(
    geometry: Geometry,
    plan: Plan,
    grid: WavenumberGrid,
    table: Singles,
    stacks: Stacks,
    limits: Floats,
    spectra: NDArray[np.complex64],
    group: Integers,
) -> None:
    """Fill spectra[group], a few frequencies a task: the algebra, then one product an order."""
    distances, rows, omegas = geometry.distances_km, geometry.n_functions, plan.omegas
    orders = algebra.FORCE_ORDERS if geometry.force else algebra.MOMENT_ORDERS
    spans = [(m, orders.index(m), orders.index(m) + len(list(run))) for m, run in groupby(orders)]
    # With km, km/s and g/cm³, moduli are in GPa.
    mix = 1e-12 * FORCE_FROM_INTEGRALS if geometry.force else 1e-15 * MOMENT_FROM_INTEGRALS
    mix = (mix / (2 * math.pi)).astype(np.float32)
    spreading = np.ones(len(distances), dtype=np.float32)
    if geometry.model.spherical:
        spreading /= np.sqrt(np.sinc(distances / (math.pi * EARTH_RADIUS_KM)))
    floats_a_frequency = (
        len(group) * rows * 2 * (int(np.searchsorted(grid.k, limits.max())) + BLOCK)
    )
    step = int(np.clip(_BUFFER_BYTES / (4 * floats_a_frequency), 1, _FREQUENCIES_A_TASK))
    gain = plan.gain.astype(np.complex64)
    local = threading.local()

    def task(first: int) -> None:
        part = slice(first, first + step)
        count = len(omegas[part])
        blocks = np.searchsorted(grid.k, limits[:, part].max(axis=1)) // BLOCK + 1
        blocks = np.minimum(blocks, len(grid.k) // BLOCK)
        n_k = int(blocks[group >= 0].max()) * BLOCK
        if not hasattr(local, "buffer"):
            local.buffer = np.empty(step * floats_a_frequency, dtype=np.float32)
        shape = (len(group), rows, count, 2, n_k)
        values = local.buffer[: math.prod(shape)].reshape(shape)
        taper = plan.smooth_from[part], distances.min() / grid.taper_span, grid.taper_shape
        algebra.integrands(*stacks, omegas[part], grid.k, *taper, blocks, plan.cutoff, values)
        sums = np.empty((rows, 2 * count, len(distances)), dtype=np.float32)
        for source in np.flatnonzero(group >= 0):
            used = blocks[source] * BLOCK
            for order, start, stop in spans:
                lines = values[source, start:stop].reshape(-1, n_k)[:, :used]
                out = sums[start:stop].reshape(-1, len(distances))
                np.matmul(lines, table[order, :, :used].T, out=out)
            mixed = (mix @ sums.reshape(rows, -1)).reshape(sums.shape) * spreading
            pairs = np.ascontiguousarray(mixed.transpose(2, 0, 1)).view(np.complex64)
            np.multiply(pairs, gain[part], out=spectra[group[source], :, :, part])

    parallel_map(task, reversed(range(0, len(omegas), step)))  # the longest tasks first


def _refuse_if_too_large(n_bytes: float, operations: float) -> None:
    if n_bytes > MAX_BYTES or operations > MAX_OPERATIONS:
        need = (
            f"{n_bytes / 1e9:,.0f} GB of memory (the limit is {MAX_BYTES / 1e9:g})"
            if n_bytes > MAX_BYTES
            else f"{operations:.0e} operations (the limit is {MAX_OPERATIONS:.0e})"
        )
        raise InputError(
            f"These Green's functions would need about {need}. Lower the highest frequency, "
            "shorten the window, or ask for fewer depths and distances at a time."
        )
