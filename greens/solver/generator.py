"""Green's functions of a layered half-space: the public face of the generator."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from greens.models import Model, load_model
from greens.solver.components import FORCE_COMPONENTS, MOMENT_COMPONENTS, zrt_weights
from greens.solver.integration import Geometry, dynamic_spectra, static_response
from greens.solver.rays import Arrivals, first_arrivals
from greens.solver.sampling import PASS_SHARE, Sampling, choose_sampling, precursor_s
from greens.support import Floats, InputError, Integers, Singles, parallel_map

SourceKind = Literal["moment", "force"]

DEFAULT_ACCURACY = 0.01


@dataclass(frozen=True, eq=False)
class Greens:
    """Velocity in m/s for a step of 1 N·m (or 1 N), or displacement for an impulse.

    `data` is [depth, distance, function, time], with the functions of `components`. A trace
    starts `start_s[depth, distance]` after the origin, and is exact up to `max_frequency_hz`.
    """

    data: Singles
    dt: float
    start_s: Floats
    depths_km: Floats
    distances_km: Floats
    max_frequency_hz: float
    arrivals: Arrivals

    @property
    def components(self) -> tuple[str, ...]:
        force = self.data.shape[2] == len(FORCE_COMPONENTS)
        return FORCE_COMPONENTS if force else MOMENT_COMPONENTS

    def seismograms(self, source_ned: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
        """[depth, distance, (Z, R, T), time], at one azimuth or one for each distance."""
        elements = 3 if self.components == FORCE_COMPONENTS else 6
        if np.shape(source_ned) != (elements,):
            raise InputError(f"These Green's functions take a source of {elements} numbers.")
        return zrt_weights(source_ned, azimuth_deg) @ self.data


def compute_greens(
    model: Model | str | Path,
    depths_km: ArrayLike,
    distances_km: ArrayLike,
    *,
    dt: float,
    duration_s: float,
    start_s: float | None = None,
    max_frequency_hz: float | None = None,
    accuracy: float = DEFAULT_ACCURACY,
    receiver_depth_km: float | None = None,
    source: SourceKind = "moment",
) -> Greens:
    """The complete response, near field included, for every depth and distance.

    Traces start at `start_s` (rounded to `dt`), by default shortly before their own P wave.
    `max_frequency_hz` defaults to 3/4 of Nyquist. `accuracy` bounds the relative L2 error of a
    station's seismograms. Receivers sit on the solid surface unless `receiver_depth_km` is given.
    """
    geometry = make_geometry(model, depths_km, distances_km, receiver_depth_km, source, accuracy)
    if not (0 < dt <= duration_s < math.inf):
        raise InputError(f"Give a positive step ({dt:g} s) and a longer window ({duration_s:g} s).")
    arrivals = first_arrivals(
        geometry.model, geometry.depths_km, geometry.distances_km, geometry.receiver_depth_km
    )
    if start_s is None:
        band = max_frequency_hz or PASS_SHARE * 0.5 / dt
        lead = np.minimum(0.5 * precursor_s(band) + 0.03 * arrivals.p_time_s, 0.25 * duration_s)
        first = np.floor((arrivals.p_time_s - lead) / dt).astype(int)
    else:
        first = np.full(arrivals.p_time_s.shape, round(start_s / dt))
    n_samples = round(duration_s / dt)
    end_s = float(first.max() + n_samples) * dt
    slowest_s = slowest_arrival_s(geometry, arrivals)
    sampling = choose_sampling(dt, end_s, slowest_s, max_frequency_hz, accuracy)
    data = to_time(dynamic_spectra(geometry, sampling), sampling, first, n_samples)
    depths, distances = geometry.depths_km, geometry.distances_km
    return Greens(data, dt, first * dt, depths, distances, sampling.max_frequency_hz, arrivals)


def static_offsets(
    model: Model | str | Path,
    depth_km: float,
    distances_km: ArrayLike,
    source_ned: ArrayLike,
    azimuth_deg: ArrayLike,
    *,
    accuracy: float = DEFAULT_ACCURACY,
    receiver_depth_km: float | None = None,
) -> Floats:
    """Permanent displacement [distance, (Z, R, T)] in m, for a tensor (N·m) or a force (N)."""
    if np.shape(source_ned) not in ((3,), (6,)):
        raise InputError("Give a moment tensor of six numbers or a force of three.")
    kind: SourceKind = "force" if np.size(source_ned) == 3 else "moment"
    geometry = make_geometry(model, depth_km, distances_km, receiver_depth_km, kind, accuracy)
    functions = static_response(geometry, accuracy)[0]
    return (zrt_weights(source_ned, azimuth_deg) @ functions[..., None])[..., 0]


def make_geometry(
    model: Model | str | Path,
    depths_km: ArrayLike,
    distances_km: ArrayLike,
    receiver_depth_km: float | None,
    source: SourceKind,
    accuracy: float,
) -> Geometry:
    if not 1e-4 <= accuracy <= 0.1:
        raise InputError(f"An accuracy of {accuracy:g} is not on offer. Use 0.0001 to 0.1.")
    if source not in ("moment", "force"):
        raise InputError(f"The source is {source!r}. Use 'moment' or 'force'.")
    model = load_model(model)
    return Geometry(
        model,
        np.atleast_1d(np.array(depths_km, dtype=float)).round(9),
        np.atleast_1d(np.array(distances_km, dtype=float)),
        model.solid_top_km if receiver_depth_km is None else float(receiver_depth_km),
        source == "force",
    )


def slowest_arrival_s(geometry: Geometry, arrivals: Arrivals) -> float:
    """When the strong waves have passed the farthest receiver."""
    nodes = geometry.model.nodes
    slowest = np.where(nodes[:, 2] > 0, nodes[:, 2], nodes[:, 1]).min()
    return max(geometry.distances_km.max() / (0.8 * slowest), 1.3 * arrivals.s_time_s.max())


def to_time(
    spectra: NDArray[np.complex64], sampling: Sampling, first: Integers, n_samples: int
) -> Singles:
    """Undamped traces whose first samples are first[depth, distance] steps after the origin."""
    data = np.zeros((*spectra.shape[:3], n_samples), dtype=np.float32)
    quiet = -math.ceil(sampling.precursor_s / sampling.dt)  # earlier samples stay zero
    index = np.arange(quiet, first.max() + n_samples)
    gain = (np.exp(sampling.damping * sampling.dt * index) / sampling.dt).astype(np.float32)

    def convert(task: tuple[int, int]) -> None:
        depth, near = task
        periods = fft.irfft(spectra[depth, near : near + 16], sampling.n_fft)
        traces = np.concatenate([periods[..., quiet:], periods], axis=-1)
        for distance, trace in enumerate(traces, near):
            offset = first[depth, distance] - quiet
            kept = slice(max(offset, 0), max(offset + n_samples, 0))
            target = data[depth, distance, :, n_samples - (kept.stop - kept.start) :]
            np.multiply(trace[:, kept], gain[kept], out=target)

    n_depths, n_distances = first.shape
    parallel_map(convert, [(d, r) for d in range(n_depths) for r in range(0, n_distances, 16)])
    return data
