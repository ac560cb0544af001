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
    """Compute long-period seismograms at teleseismic distances in a spherical Earth.

    Parameters
    ----------
    model
        The Earth model, as for `load_earth`.
    source
        The centroid and its moment tensor.
    distances_deg
        The distances of the receivers, from 10 to 130 degrees. Give either these or `stations`.
    azimuth_deg
        The azimuth of those receivers in degrees from north: one, or one for each distance.
    stations
        Receivers on the map: a dict of (latitude, longitude) by name, a file or an ObsPy Inventory.
    components
        Some of the letters Z, R and T. T alone is several times faster.
    dt
        The sampling step, in s.
    duration_s
        The length of the traces, in s. By default they last until the surface waves are past.
    max_frequency_hz
        The highest frequency that must be exact, in Hz.
    gaussian_sigma_s
        The standard deviation, in s, of a Gaussian moment rate to replace the source's triangle.

    Returns
    -------
    obspy.Stream
        Velocity in m/s from the centroid time on, with SAC headers.

    Examples
    --------
    This uses an event of ``capkit example pacific``. At 70°, S takes about 20 minutes, and the T
    component is quiet until then.

    >>> import upper_mantle
    >>> source = upper_mantle.read_sources("pacific/events.csv")[0]
    >>> (trace,) = upper_mantle.synthesize("pac06", source, distances_deg=[70], components="T")
    >>> loud = abs(trace.data) > 0.05 * abs(trace.data).max()
    >>> print(f"{trace.times()[loud][0] / 60:.0f} minutes")
    20 minutes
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
