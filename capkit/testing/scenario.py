"""Synthetic events for examples and tests, with noise and a crust for each path."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import obspy
from numpy.typing import ArrayLike
from scipy import fft

from capkit.core import Origin, Point, destination, path_between
from capkit.io import sac_trace
from capkit.source import (
    magnitude_from_moment,
    scalar_moment,
    slide_spectrum,
    source_duration_s,
    triangle_spectrum,
)
from greens.models import Model
from greens.solver import compute_greens

_LEAD_S = 70.0


def ring_of_stations(
    centre: Point, count: int, distances_km: tuple[float, float], rng: np.random.Generator
) -> dict[str, Point]:
    """Stations all around, at uneven azimuths and distances."""
    azimuths = (np.arange(count) + rng.uniform(-0.4, 0.4, count)) * 360 / count + rng.uniform(
        0, 360
    )
    distances = rng.permutation(np.linspace(*distances_km, count))
    return {
        f"SY.S{i + 1:02d}": destination(centre, azimuth, distance)
        for i, (azimuth, distance) in enumerate(zip(azimuths, distances, strict=True))
    }


def synthetic_records(
    origin: Origin,
    source_ned: ArrayLike,
    stations: Mapping[str, Point],
    crust: Model | Callable[[str], Model],
    rng: np.random.Generator,
    *,
    noise: float = 0.01,
    dt: float = 0.25,
    duration_s: float | None = None,
) -> Any:
    """Z, R and T velocity in m/s, as a Stream with SAC headers.

    `crust` is one model, or gives each station's. `noise` is the rms of microseisms, as a share
    of the typical station's peak below 0.3 Hz. `duration_s` is the source's.
    """
    assert (
        origin.latitude is not None and origin.longitude is not None and origin.depth_km is not None
    )
    source = np.asarray(source_ned, dtype=float)
    force = len(source) == 3
    duration_s = duration_s or source_duration_s(
        magnitude_from_moment(float(scalar_moment(source)))
    )
    paths = {
        name: path_between((origin.latitude, origin.longitude), place)
        for name, place in stations.items()
    }
    end_s = max(path.distance_km for path in paths.values()) / 2.4 + 90 + 2 * duration_s
    groups = (
        [(crust, list(paths))]
        if isinstance(crust, Model)
        else [(crust(name), [name]) for name in paths]
    )
    clean: dict[str, Any] = {}
    for model, names in groups:
        functions = compute_greens(
            model,
            origin.depth_km,
            [paths[name].distance_km for name in names],
            dt=dt,
            start_s=-_LEAD_S,
            duration_s=_LEAD_S + end_s,
            accuracy=0.03,
            source="force" if force else "moment",
        )
        traces = functions.seismograms(source, [paths[name].azimuth_deg for name in names])[0]
        frequency = fft.rfftfreq(traces.shape[-1], dt)
        history = (slide_spectrum if force else triangle_spectrum)(frequency, duration_s)
        clean |= dict(
            zip(names, fft.irfft(fft.rfft(traces) * history, traces.shape[-1]), strict=True)
        )

    long_periods = 1 / np.sqrt(1 + (frequency / 0.3) ** 8)
    peaks = [np.abs(fft.irfft(fft.rfft(traces) * long_periods)).max() for traces in clean.values()]
    level = noise * float(np.quantile(peaks, 0.5, method="lower"))
    colour = np.minimum(frequency / 0.15, 1) ** 1.5 / np.sqrt(1 + (frequency / 0.3) ** 4)
    stream, time = obspy.Stream(), obspy.UTCDateTime(origin.time)
    for name, traces in clean.items():
        hum = fft.irfft(fft.rfft(rng.standard_normal(traces.shape)) * colour, traces.shape[-1])
        headers = dict(zip(("dist", "az", "baz"), paths[name], strict=True)) | {
            "stla": stations[name][0],
            "stlo": stations[name][1],
            "evla": origin.latitude,
            "evlo": origin.longitude,
            "evdp": origin.depth_km,
            "mag": origin.magnitude,
            "kevnm": origin.name or None,
        }
        for component, data in zip("ZRT", traces + level * hum / hum.std(), strict=True):
            stream += sac_trace(
                data, name, component, time, float(functions.start_s[0, 0]), dt, "m/s", headers
            )
    return stream
