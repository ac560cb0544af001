"""Teleseismic synthetic seismograms, as ObsPy traces with SAC headers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from numpy.typing import ArrayLike

from capkit.core import InputError, Point, arc_deg, path_between
from capkit.io import load_metadata, sac_trace
from capkit.source import gaussian_spectrum
from greens.models import KM_A_DEGREE
from greens.solver import zrt_weights
from greens.sphere import DISTANCES_DEG, Sphere
from greens.support import Complexes
from upper_mantle.models.earth import EarthLike, load_earth
from upper_mantle.models.sources import Source


def synthesize(
    model: EarthLike,
    source: Source,
    *,
    distances_deg: ArrayLike | None = None,
    azimuth_deg: ArrayLike = 0.0,
    stations: Mapping[str, Point] | str | Path | Any = None,
    components: str = "ZRT",
    dt: float = 2.0,
    duration_s: float | None = None,
    max_frequency_hz: float = 0.083,
    gaussian_sigma_s: float | None = None,
) -> Any:
    """Velocity in m/s from the centroid time on, as an ObsPy Stream.

    Give `distances_deg`, or `stations`: (latitude, longitude) by name, a file or an Inventory.
    `gaussian_sigma_s` replaces the source's triangle. T alone is several times faster.
    """
    earth, components = load_earth(model), components.upper()
    if not components or set(components) - set("ZRT"):
        raise InputError(f"{components!r} are no components. Give some of ZRT.")
    if (distances_deg is None) == (stations is None):
        raise InputError("Give either distances or stations.")
    receivers = (
        _in_line(distances_deg, azimuth_deg) if stations is None else _on_map(source, stations)
    )
    degrees, azimuths = np.array([[r["gcarc"], r["az"]] for r in receivers.values()]).T
    degrees = degrees + source.distance_correction_km / KM_A_DEGREE
    end_s = surface_waves_end_s(degrees.max()) if duration_s is None else duration_s
    sphere = Sphere.of(
        earth.sh if components == "T" else earth.sv, degrees, dt, end_s, max_frequency_hz
    )
    weights = zrt_weights(source.moment_tensor_ned, azimuths)
    spectra = np.zeros((len(degrees), 3, sphere.sampling.n_frequencies), dtype=np.complex64)
    if "T" in components:
        spectra[:, 2:] = weights[:, 2:, -2:] @ sphere.sh_spectra(earth.sh, source.depth_km)
    if components != "T":
        spectra[:, :2] = weights[:, :2] @ sphere.all_spectra(earth.sv, source.depth_km)
    if gaussian_sigma_s is None:
        spectra *= centred_triangle(sphere, source.half_duration_s)
    else:
        spectra *= gaussian_spectrum(sphere.sampling.omegas / (2 * np.pi), gaussian_sigma_s)
    origin, time, stream = source.origin, obspy.UTCDateTime(source.origin.time), obspy.Stream()
    label = origin.name.encode("ascii", "replace")[:16].decode() or None
    event: dict[str, Any] = {"evla": origin.latitude, "evlo": origin.longitude, "kevnm": label}
    event |= {"evdp": origin.depth_km, "mag": source.mw}
    for (name, headers), traces in zip(receivers.items(), sphere.seismograms(spectra), strict=True):
        for component, data in zip("ZRT", traces, strict=True):
            if component in components:
                stream += sac_trace(data, name, component, time, 0.0, dt, "m/s", event | headers)
    return stream


def surface_waves_end_s(distance_deg: float) -> float:
    return distance_deg * KM_A_DEGREE / 3.8 + 200


def centred_triangle(sphere: Sphere, half_duration_s: ArrayLike) -> Complexes:
    """[..., frequency]"""
    cycles = np.multiply.outer(half_duration_s, sphere.sampling.omegas) / (2 * np.pi)
    return (np.sinc(cycles) ** 2).astype(np.complex64)


def _in_line(distances_deg: Any, azimuth_deg: ArrayLike) -> dict[str, dict[str, Any]]:
    degrees = np.atleast_1d(np.asarray(distances_deg, dtype=float))
    if np.size(azimuth_deg) not in (1, len(degrees)) or not np.isfinite(azimuth_deg).all():
        raise InputError("Give one azimuth, or one for each distance.")
    azimuths = np.broadcast_to(np.ravel(azimuth_deg), degrees.shape) % 360
    return {
        f"SY.S{number:03d}": {
            "gcarc": arc,
            "dist": arc * KM_A_DEGREE,
            "az": azimuth,
            "baz": (azimuth + 180) % 360,
        }
        for number, (arc, azimuth) in enumerate(zip(degrees, azimuths, strict=True), 1)
    }


def _on_map(source: Source, stations: Any) -> dict[str, dict[str, Any]]:
    origin = source.origin
    if origin.latitude is None or origin.longitude is None:
        raise InputError("Stations need an epicenter. Give the source with --event.")
    if not isinstance(stations, Mapping):
        stations = load_metadata(stations).places(obspy.UTCDateTime(origin.time))
    if not stations:
        raise InputError(f"No station was open at {origin.time:%Y-%m-%d}. Check their dates.")
    centre, receivers = (origin.latitude, origin.longitude), {}
    for name, place in stations.items():
        if not DISTANCES_DEG[0] <= (arc := arc_deg(centre, place)) <= DISTANCES_DEG[1]:
            reach = "{:g}° to {:g}°".format(*DISTANCES_DEG)
            raise InputError(f"{name} is {arc:.1f}° away, outside {reach}. Leave it out.")
        path = dict(zip(("dist", "az", "baz"), path_between(centre, place), strict=True))
        receivers[name] = path | {"gcarc": arc, "stla": place[0], "stlo": place[1]}
    return receivers
