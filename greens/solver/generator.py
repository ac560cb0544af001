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
    """Green's functions for several depths and distances, as `compute_greens` returns them.

    They are the velocity in m/s for a step of 1 N·m (or of 1 N, for a force). That is also the
    displacement for an impulse.

    Attributes
    ----------
    data
        The traces, indexed [depth, distance, function, time]. `components` names the functions.
    dt
        The sampling step, in s.
    start_s
        The time of each trace's first sample, in s after the origin, indexed [depth, distance].
    depths_km, distances_km
        The depths of the source and the distances of the receivers, in km.
    max_frequency_hz
        The traces are exact up to this frequency, in Hz.
    arrivals
        The first P and S waves, as `first_arrivals` gives them.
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
        """The names of the ten functions of a tensor, such as "ZSS", or the five of a force."""
        force = self.data.shape[2] == len(FORCE_COMPONENTS)
        return FORCE_COMPONENTS if force else MOMENT_COMPONENTS

    def seismograms(self, source_ned: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
        """Combine the functions into the seismograms of one source.

        Parameters
        ----------
        source_ned
            A moment tensor in N·m (NN, NE, ND, EE, ED, DD), or a force in N (north, east, down).
        azimuth_deg
            The azimuth of the receivers in degrees from north: one, or one for each distance.

        Returns
        -------
        numpy.ndarray
            Velocity in m/s for a step source, indexed [depth, distance, (Z, R, T), time].
        """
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
    """Compute the Green's functions of a layered Earth, near field included.

    Parameters
    ----------
    model
        The Earth model, as a name, a file or a `Model`.
    depths_km
        The depths of the source, in km.
    distances_km
        The distances of the receivers from the epicenter, in km.
    dt
        The sampling step, in s.
    duration_s
        The length of each trace, in s.
    start_s
        When the traces start, in s after the origin, rounded to `dt`. By default each starts
        shortly before its own P wave.
    max_frequency_hz
        The highest frequency that must be exact, in Hz. By default it is 3/4 of Nyquist's.
    accuracy
        The largest relative L2 error of a station's seismograms, from 0.0001 to 0.1.
    receiver_depth_km
        The depth of the receivers, in km. By default they sit on the solid surface.
    source
        Use "moment" for a moment tensor, or "force" for a point force.

    Returns
    -------
    Greens
        Velocity in m/s for a step of 1 N·m or 1 N, at every depth and distance.

    Examples
    --------
    An explosion moves the ground up and outward, but not sideways.

    >>> import greens
    >>> functions = greens.compute_greens("socal", [8], [50, 100], dt=0.5, duration_s=60)
    >>> functions.data.shape
    (1, 2, 10, 120)
    >>> z, r, t = functions.seismograms([1e15, 0, 0, 1e15, 0, 1e15], azimuth_deg=30)[0, 0]
    >>> print(abs(t).max() < 1e-6 * abs(z).max())
    True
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
    """Compute the permanent displacement that a source leaves behind.

    Parameters
    ----------
    model
        The Earth model, as a name, a file or a `Model`.
    depth_km
        The depth of the source, in km.
    distances_km
        The distances of the receivers from the epicenter, in km.
    source_ned
        A moment tensor in N·m (NN, NE, ND, EE, ED, DD), or a force in N (north, east, down).
    azimuth_deg
        The azimuth of the receivers in degrees from north: one, or one for each distance.
    accuracy
        The relative error that is allowed, from 0.0001 to 0.1.
    receiver_depth_km
        The depth of the receivers, in km. By default they sit on the solid surface.

    Returns
    -------
    numpy.ndarray
        Displacement in m, indexed [distance, (Z, R, T)]. Z is up, and R points away from the
        source.

    Examples
    --------
    Over an explosion in a half-space, the ground moves straight away from the source. So at twice
    the source's depth, it moves twice as far outward as upward.

    >>> import greens
    >>> rock = greens.Model.from_layers([(0, 6.0, 3.5, 2.7, 1000, 500)])
    >>> ((up, out, _),) = greens.static_offsets(rock, 5, [10], [1e15, 0, 0, 1e15, 0, 1e15], 0)
    >>> print(f"{out / up:.1f}")
    2.0
    """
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
