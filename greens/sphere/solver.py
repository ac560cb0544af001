"""Green's functions of the whole Earth, as a sum over harmonic degree in a flattened model.

Flattening is exact for SH. For P-SV it errs by terms of order 1/l, and there is no gravity, so
periods over some 150 s are not to be trusted.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greens.models import EARTH_RADIUS_KM, KM_A_DEGREE, Model, core_layers, cut_layers, flat_depth
from greens.solver import (
    BLOCK,
    THICKNESS,
    Plan,
    Sampling,
    WavenumberGrid,
    bessel_table,
    build_stacks,
    choose_sampling,
    harmonic_grid,
    integrate,
    make_geometry,
    surface_slowness,
    sweep_sh,
    taper_edge,
    taper_span,
    to_time,
)
from greens.support import Floats, InputError, Integers, Singles, parallel_map

DISTANCES_DEG = 10.0, 130.0
_ACCURACY = 0.01
_LAYERING = 0.06  # as `accuracy` for cut_layers; body waves average its errors away
_FREQUENCIES_A_TASK = 8
_MOST_POINTS = 3e7  # of frequency and degree: about 0.8 Hz

Spectra = NDArray[np.complex64]


@dataclass(frozen=True, eq=False)
class Sphere:
    """What does not depend on the model's details: the sampling, and the receivers."""

    sampling: Sampling
    distances_km: Floats
    smooth_from: Floats  # at each frequency, a k past the slowest surface wave

    @classmethod
    def of(
        cls,
        model: Model,
        distances_deg: ArrayLike,
        dt: float,
        duration_s: float,
        max_frequency_hz: float | None = None,
    ) -> "Sphere":
        """It also serves models that are up to a tenth slower than this one."""
        degrees = np.atleast_1d(np.asarray(distances_deg, dtype=float))
        if not ((degrees >= DISTANCES_DEG[0]) & (degrees <= DISTANCES_DEG[1])).all():
            raise InputError(
                "A distance is outside {:g}° to {:g}°. Give degrees.".format(*DISTANCES_DEG)
            )
        if not 0 < dt <= duration_s <= 20_000:
            raise InputError("Give a positive step, and a longer window of at most 20,000 s.")
        sampling = choose_sampling(
            dt, duration_s, degrees.max() * KM_A_DEGREE / 3.8, max_frequency_hz, _ACCURACY
        )
        probes = np.geomspace(0.005, max(sampling.stop_hz, 0.01), 12)
        omegas = sampling.omegas.real
        slowness = np.interp(
            omegas / (2 * np.pi), probes, [surface_slowness(model, f) for f in probes]
        )
        smooth_from = 1.1 * (omegas + 4 * sampling.damping) * slowness + 8 / EARTH_RADIUS_KM
        if (points := EARTH_RADIUS_KM * smooth_from.max() * len(omegas)) > _MOST_POINTS:
            raise InputError(
                f"These synthetics need {points:.0e} frequencies times degrees (the limit is "
                f"{_MOST_POINTS:.0e}). Lower the highest frequency, or shorten the window."
            )
        return cls(sampling, degrees * KM_A_DEGREE, smooth_from)

    def seismograms(self, spectra: Spectra) -> Singles:
        """[distance, trace, time] from the origin, of spectra [distance, trace, frequency]."""
        count = round(self.sampling.end_s / self.sampling.dt) + 1
        return to_time(spectra[None], self.sampling, np.zeros((1, len(spectra)), int), count)[0]

    def all_spectra(self, model: Model, depth_km: float) -> Spectra:
        """[distance, function, frequency] for the ten functions of a moment tensor."""
        geometry = make_geometry(
            _checked(model), depth_km, self.distances_km, None, "moment", _ACCURACY
        )
        omegas, gain, parts = self.sampling.omegas, self.sampling.low_pass(), []
        for band in self._bands():  # long periods need far fewer layers
            highest = min(omegas[band].real.max() / (2 * np.pi), self.sampling.max_frequency_hz)
            layers = cut_layers(model, highest, _LAYERING, model.nodes[-1, 0])[:-1]
            layers = np.vstack([layers, core_layers(model, highest, _LAYERING)])
            plan = Plan(
                omegas[band],
                gain[band],
                self.smooth_from[band],
                1 / EARTH_RADIUS_KM,
                _ACCURACY,
                16,
                True,
            )
            parts.append(integrate(geometry, layers, plan)[0])
        return np.concatenate(parts, axis=-1)

    def sh_below(self, model: Model, depth_km: float) -> "DeepStack":
        """The mantle from `depth_km` down to the core, whose top is free for SH."""
        stack = self._sh_layers(_checked(model), depth_km, model.nodes[-1, 0])
        impedances = np.zeros((len(self.smooth_from), len(self._grid.k) // BLOCK, 2 * BLOCK))
        stack[:, THICKNESS] = np.diff(np.append(stack[:, 0], flat_depth(model, model.nodes[-1, 0])))
        sources, out = np.zeros((0, 11)), np.zeros((0,) * 5, dtype=np.float32)
        parallel_map(
            lambda part: self._sweep(stack, sources, part, impedances[part], out), self._parts()
        )
        return DeepStack(depth_km, impedances)

    def sh_spectra(
        self, model: Model, depths_km: ArrayLike, deep: "DeepStack | None" = None
    ) -> Spectra:
        """[distance, (TSS, TDS), frequency], for one source depth or one for each distance.

        `deep` stands for the model under its depth.
        """
        depths, owners = np.unique(
            np.broadcast_to(depths_km, self.distances_km.shape), return_inverse=True
        )
        depths = make_geometry(
            _checked(model), depths, self.distances_km, None, "moment", _ACCURACY
        ).depths_km
        deep = deep or self.sh_below(model, depths.max() + 1)
        layers = self._sh_layers(model, model.solid_top_km, deep.depth_km)
        floor = np.append(flat_depth(model, deep.depth_km), layers[-1, 1:])
        stack, _, sources = build_stacks(
            model, np.vstack([layers, floor]), depths, model.solid_top_km, False
        )
        spectra = np.empty((len(owners), 2, len(self.smooth_from)), np.complex64)
        gain = self.sampling.low_pass() * (1e-15 / (2 * np.pi))  # moduli are in GPa
        edges = np.flatnonzero(np.diff(owners, prepend=-1, append=-1))

        def task(part: slice) -> None:
            taper = self._tapers[part, None, : self._blocks[part].max() * BLOCK]
            count = taper.shape[-1]
            out = np.zeros((len(depths), 2, len(taper), 2, count), dtype=np.float32)
            self._sweep(stack[:-1], sources, part, deep.impedances[part].copy(), out)
            out *= taper
            for first, stop in pairwise(edges):
                sums = (
                    out[owners[first]].reshape(2, -1, count)
                    @ self._sh_tables[:, :count, first:stop]
                )
                joined = (sums[:, ::2] + 1j * sums[:, 1::2]).transpose(2, 0, 1)
                spectra[first:stop, :, part] = joined * gain[part]

        parallel_map(task, self._parts())
        return spectra

    def _sh_layers(self, model: Model, top_km: float, bottom_km: float) -> Floats:
        return cut_layers(model, self.sampling.max_frequency_hz, _LAYERING, bottom_km, top_km)[:-1]

    def _sweep(
        self, stack: Floats, sources: Floats, part: slice, impedances: Floats, out: Singles
    ) -> None:
        squares = self._grid.k**2 - 2.25 / EARTH_RADIUS_KM**2  # (l - 1)(l + 2), for toroidal motion
        sweep_sh(
            stack,
            sources,
            self.sampling.omegas[part],
            squares,
            self._blocks[part],
            12.0,
            impedances,
            out,
        )

    def _bands(self) -> list[slice]:
        count = len(self.smooth_from)
        return [slice(0, count // 4), slice(count // 4, count // 2), slice(count // 2, count)]

    def _parts(self) -> list[slice]:
        firsts = range(0, len(self.smooth_from), _FREQUENCIES_A_TASK)
        return [slice(first, first + _FREQUENCIES_A_TASK) for first in reversed(firsts)]

    @cached_property
    def _width(self) -> float:
        return taper_span(taper_edge(_ACCURACY)) / self.distances_km.min()

    @cached_property
    def _grid(self) -> WavenumberGrid:
        return harmonic_grid(
            1 / EARTH_RADIUS_KM, self.smooth_from.max() + self._width, taper_edge(_ACCURACY)
        )

    @cached_property
    def _blocks(self) -> Integers:
        return (
            np.searchsorted(self._grid.k, self.smooth_from + self._width).clip(
                max=len(self._grid.k) - 1
            )
            // BLOCK
            + 1
        )

    @cached_property
    def _tapers(self) -> Singles:
        shape = self._grid.taper_shape[:-1]
        progress = (self._grid.k - self.smooth_from[:, None]) / self._width
        return np.interp(progress, np.linspace(0, 1, len(shape)), shape).astype(np.float32)

    @cached_property
    def _sh_tables(self) -> Singles:
        """[(SS, DS), k, distance]: derivatives of the harmonics of orders 2 and 1."""
        j0, j1, j2, j3 = bessel_table(self._grid, self.distances_km)
        tables = 0.5 * np.array([self._grid.k * (j1 - j3), j0 - j2])
        tables[..., :2] = 0  # toroidal modes start at degree 2
        spreading = np.sqrt(np.sinc(self.distances_km / (np.pi * EARTH_RADIUS_KM)))
        return np.ascontiguousarray((tables / spreading[:, None]).swapaxes(1, 2), dtype=np.float32)


@dataclass(frozen=True, eq=False)
class DeepStack:
    """The SH impedance of all that lies under `depth_km`, by frequency and degree."""

    depth_km: float
    impedances: Floats


def _checked(model: Model) -> Model:
    if model.core is None or not model.spherical:
        raise InputError(f"{model.name} has no core. Give a model of the whole Earth.")
    return model
