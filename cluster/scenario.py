"""Synthetic records of a cluster, for examples and tests.

Each station has its own crust and soft top layer. A source is a sum of point sources. Coda comes
from random scatterers, each lit by the source's own radiation in its direction; so the coda of two
events differs as their places and mechanisms do.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import obspy
from scipy import fft, special

from capkit.core import Point, path_between
from capkit.source import Mechanism, fault_vectors, ray_direction, to_matrix, triangle_spectrum
from greens.models import Model, perturbed
from greens.solver import compute_greens, zrt_weights
from greens.support import Complexes, Floats, parallel_map

DT = 0.025
_NODE_KM = 0.25
_BEFORE_S, _CODA_S = 14.0, 20.0
_SCATTERERS = 1200


class Source(NamedTuple):
    """Point sources that share a tensor (N·m) equally, and slip as triangles."""

    time: Any
    tensor: Floats
    places_km: Floats  # [point, (north, east, depth)] about the cluster's centre
    delays_s: Floats
    rise_s: float


def line_source(
    time: Any,
    mechanism: Mechanism,
    moment: float,
    start_km: Floats,
    length_km: float,
    direction_deg: float,
    speed_km_s: float,
    rise_s: float,
    behind_km: float = 0.0,
) -> Source:
    """A rupture in the mechanism's first plane. Its direction counts from the strike, up-dip."""
    count = max(round((length_km + behind_km) / 0.04), 1)
    along = (np.arange(count) + 0.5) / count * (length_km + behind_km) - behind_km
    places = start_km + along[:, None] * fault_vectors(*mechanism[:2], direction_deg)[1]
    return Source(time, mechanism.tensor(moment), places, np.abs(along) / speed_km_s, rise_s)


def site_model(crust: Model, rng: np.random.Generator) -> Model:
    """A crust 2% off, under 30 to 250 m of soft rock or sediment."""
    nodes = perturbed(crust, rng, 0.02).nodes
    thickness, vs = rng.uniform(0.03, 0.25), rng.uniform(0.7, 2.2)
    soft = [1.1 + 1.5 * vs, vs, 1.7 + 0.3 * vs, 60 * vs, 30 * vs]
    top = [[0, *soft], [thickness, *soft], [thickness, *nodes[0, 1:]]]
    return Model(np.vstack([top, nodes[1:]]))


@dataclass(frozen=True, eq=False)
class _Path:
    """From the cluster to one station: the P and S parts of its functions on a grid, and coda."""

    site_km: Floats
    depths_km: Floats
    distances_km: Floats
    start_s: float
    spectra: Complexes  # [wave, depth, distance, function, frequency]
    slowness: Floats  # [wave, (horizontal, down)]
    coda_slowness: Floats  # [wave, scatterer, NED]
    coda_motion: Floats  # [wave, scatterer, NED]
    coda_delays_s: Floats  # [wave, scatterer]
    coda_gains: Floats  # [wave, component, scatterer]
    coda_pulses: Complexes  # [wave, frequency]

    def velocity(self, source: Source) -> Floats:
        """[(Z, R, T), time]"""
        size = 2 * (self.spectra.shape[-1] - 1)
        frequency, total = fft.rfftfreq(size, DT), np.zeros((3, size // 2 + 1), dtype=complex)
        for place, delay in zip(source.places_km, source.delays_s, strict=True):
            north, east = self.site_km - place[:2]
            distance = np.hypot(north, east)
            d = np.abs(self.depths_km - place[2]).argmin()
            r = np.abs(self.distances_km - distance).argmin()
            # The last hundred metres to the nearest node are a shift in time.
            late = self.slowness @ [distance - self.distances_km[r], self.depths_km[d] - place[2]]
            shifts = np.exp(-2j * np.pi * np.outer(late + delay, frequency)).astype(np.complex64)
            weights = zrt_weights(source.tensor, np.degrees(np.arctan2(east, north)))
            total += weights @ (self.spectra[:, d, r] * shifts[:, None]).sum(axis=0)
        offsets = source.places_km - [0, 0, self.depths_km[len(self.depths_km) // 2]]
        for wave in range(2):
            slowness = self.coda_slowness[wave]
            lit = ((slowness @ to_matrix(source.tensor)) * self.coda_motion[wave]).sum(axis=1)
            lit /= np.linalg.norm(slowness, axis=1)
            times = self.coda_delays_s[wave] + source.delays_s[:, None] - offsets @ slowness.T
            slots = np.round(times * 8 / DT).astype(int).ravel() % (8 * size)
            for row, gains in zip(total, self.coda_gains[wave], strict=True):
                spikes = np.bincount(slots, np.tile(gains * lit, len(offsets)), 8 * size)
                row += fft.rfft(spikes.astype(np.float32))[: len(row)] * self.coda_pulses[wave]
        return fft.irfft(total * triangle_spectrum(frequency, source.rise_s) / len(offsets))


def _path(
    model: Model, site_km: Floats, bounds_km: Floats, scattering: float, rng: np.random.Generator
) -> _Path:
    reach = float(np.linalg.norm(np.abs(bounds_km[:, :2]).max(axis=0))) + _NODE_KM
    middle = float(np.hypot(*site_km))
    depths = np.arange(bounds_km[0, 2], bounds_km[1, 2] + _NODE_KM, _NODE_KM)
    distances = np.arange(max(middle - reach, 0.1), middle + reach, _NODE_KM)
    far = np.hypot(distances[-1], depths[-1])
    functions = compute_greens(
        model,
        depths,
        distances,
        dt=DT,
        start_s=-1.0,
        duration_s=far / 3.2 + 6,
        max_frequency_hz=min(12, 1000 / far),  # the cost grows as the square of both
        accuracy=0.1,
    )
    time = -1.0 + DT * np.arange(functions.data.shape[-1])
    times = np.array(functions.arrivals[:2])
    d, r = len(depths) // 2, int(np.abs(distances - middle).argmin())
    start = DT * round((times[0, d, r] - _BEFORE_S) / DT)
    size = 2 * fft.next_fast_len(int((times[1, d, r] + _CODA_S + 2 - start) / DT / 2), real=True)

    def spectra(traces: Floats) -> Complexes:
        # Anything before `start` is zero, and may wrap around.
        padded = np.pad(traces, [(0, 0)] * (traces.ndim - 1) + [(0, max(size - len(time), 0))])
        return fft.rfft(
            np.roll(padded, round((-1.0 - start) / DT), axis=-1)[..., :size].astype(np.float32)
        )

    data = functions.data * ((time[-1] - time) / 2).clip(0, 1).astype(np.float32)
    is_s = special.expit((time - (0.1 * times[0] + 0.9 * times[1])[..., None, None]) / 0.04).astype(
        np.float32
    )
    speeds = model.at(depths[d])[0, 1:3]
    takeoffs = np.array(functions.arrivals[2:])[:, d, r]
    slowness = (
        np.column_stack([np.sin(np.radians(takeoffs)), np.cos(np.radians(takeoffs))])
        / speeds[:, None]
    )

    # Early coda leaves the source near the direct ray, late coda in any direction.
    lags = rng.uniform(0.05, _CODA_S, (2, _SCATTERERS))
    direct = ray_direction(takeoffs, np.degrees(np.arctan2(site_km[1], site_km[0])))
    rays = direct[:, None] + (0.15 + 0.3 * lags)[..., None] * rng.standard_normal(
        (2, _SCATTERERS, 3)
    )
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    across = np.cross(rays[1], rng.standard_normal((_SCATTERERS, 3)))
    motion = np.stack([rays[0], across / np.linalg.norm(across, axis=-1, keepdims=True)])
    envelope = np.exp(-lags / 9) * np.minimum(lags / 0.6, 1) * ((_CODA_S - lags) / 2).clip(0, 1)
    level = scattering * np.sqrt(_CODA_S / _SCATTERERS) * np.array([1.0, 1.6])[:, None, None]
    gains = level * envelope[:, None] * rng.standard_normal((2, 3, _SCATTERERS))
    # Scattered pulses have the shape of the direct ones: an explosion's P, and SH.
    first = special.expit((times[:, d, r, None] + 0.8 - time) / 0.1)
    pulses = spectra(data[d, r, [3, 8]] * first * np.array([1 - is_s[d, r, 0], is_s[d, r, 0]]))
    parts = spectra(np.stack([data * (1 - is_s), data * is_s]))
    return _Path(
        site_km, depths, distances, start, parts, slowness,
        rays / speeds[:, None, None], motion, lags, gains, pulses,
    )  # fmt: skip


def cluster_records(
    centre: Point,
    stations: Mapping[str, Point],
    sources: Sequence[Source],
    crust: Model,
    rng: np.random.Generator,
    *,
    scattering: float = 0.35,
    noise_nm_s: float = 4.0,
) -> list[Any]:
    """A Stream for each source: Z, N and E velocity in whole nm/s.

    `scattering` is the early coda's level against the average P wave; `noise_nm_s` is the usual
    station's noise from 0.5 to 2 Hz.
    """
    places = np.vstack([source.places_km for source in sources])
    bounds = np.array([places.min(axis=0), places.max(axis=0)])
    streams = [obspy.Stream() for _ in sources]
    for name, place in stations.items():
        distance, azimuth, back_azimuth = path_between(centre, place)
        site = distance * np.array([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))])
        path = _path(site_model(crust, rng), site, bounds, scattering, rng)
        size = 2 * (path.spectra.shape[-1] - 1)
        frequency = fft.rfftfreq(size, DT)
        colour = np.minimum(frequency / 0.15, 1) ** 2 * (1 + (0.6 / frequency.clip(0.15)) ** 2)
        colour *= noise_nm_s * 2.0 ** rng.standard_normal() / np.sqrt(2 * 1.5 * DT * 2)
        motions = parallel_map(path.velocity, sources)
        for source, motion, stream in zip(sources, motions, streams, strict=True):
            up, radial, transverse = 1e9 * motion
            north, east = site - source.places_km[0, :2]
            turn = np.arctan2(east, north) + np.radians(back_azimuth + 180 - azimuth)
            level = (radial + 1j * transverse) * np.exp(1j * turn)
            hum = fft.irfft(fft.rfft(rng.standard_normal((3, size))) * colour)
            for letter, data in zip(
                "ZNE", np.array([up, level.real, level.imag]) + hum, strict=True
            ):
                network, code = name.split(".")
                stats = {"network": network, "station": code, "channel": f"BH{letter}", "delta": DT}
                stream += obspy.Trace(
                    data.round().astype(np.int32), stats | {"starttime": source.time + path.start_s}
                )
    return streams


def inventory_of(stations: Mapping[str, Point]) -> Any:
    """Coordinates alone, as an ObsPy Inventory."""
    from obspy.core.inventory import Inventory, Network, Station

    parts = [(*name.split("."), place) for name, place in stations.items()]
    return Inventory(
        [Network(network, [Station(code, *place, 0)]) for network, code, place in parts]
    )
