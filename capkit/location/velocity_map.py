"""Path corrections from a map of phase velocities, for regions with no calibrating events."""

import math
from pathlib import Path

import numpy as np

from capkit.core import InputError, Surface
from capkit.io import Table, each_row
from capkit.location.corrections import Corrections, VelocityMap
from greens.models import Model, load_model
from greens.solver import compute_greens
from greens.support import Floats

_COLUMNS = {
    "latitude": ("lat",),
    "longitude": ("lon", "long"),
    "rayleigh": ("rayleigh_km_s", "c_rayleigh", "rayleigh_velocity", "rayleigh_speed"),
    "love": ("love_km_s", "c_love", "love_velocity", "love_speed"),
}


def calibrate_from_map(table: Table, model: Model | str | Path, period_s: float) -> Corrections:
    """Make path corrections for `locate` from a map of surface-wave phase velocities.

    Parameters
    ----------
    table
        A file or a DataFrame with the columns latitude and longitude (degrees), and rayleigh and
        love (km/s). It must give every latitude at every longitude.
    model
        The Earth model that the delays count from, as a name, a file or a `greens.Model`.
    period_s
        The period of the map, from 2 to 200 s. It should be near the dominant period of the surface
        waves that are fitted.

    Returns
    -------
    Corrections
        They hold the map's slowness less the model's, in s/km, and serve any path within the map.

    Examples
    --------
    These speeds are lower than the model's, so the waves will be late.

    >>> import capkit
    >>> import pandas as pd
    >>> grid = pd.DataFrame({"latitude": [32, 32, 37, 37], "longitude": [-120, -114, -120, -114]})
    >>> corrections = capkit.calibrate_from_map(grid.assign(rayleigh=3.0, love=3.3), "socal", 15)
    >>> corrections.map.excess_slowness["love"].values[0][0] > 0
    True
    """
    if not 2 <= period_s <= 200:
        raise InputError(f"A period of {period_s:g} s is outside 2 to 200 s. Give the map's own.")
    model = load_model(model)
    limits = {
        "latitude": (-90, 90),
        "longitude": (-360, 360),
        "rayleigh": (0.3, 6),
        "love": (0.3, 6),
    }
    nodes: dict[tuple[float, ...], list[float]] = {}
    for row in each_row(table, _COLUMNS, required=tuple(_COLUMNS)):
        values = [row.number(name, *span) for name, span in limits.items()]
        if nodes.setdefault(tuple(values[:2]), values) != values:
            raise row.error("an earlier row gives other speeds at this place. Keep one period.")
    if not nodes:
        raise InputError("The table has no rows. Add some.")
    latitude, longitude, *speeds = np.array(list(nodes.values())).T
    if np.ptp(longitude % 360) < np.ptp(longitude):  # across the date line
        longitude = longitude % 360
    (x, columns), (y, lines) = (
        np.unique(values, return_inverse=True) for values in (longitude, latitude)
    )
    if min(len(x), len(y)) < 2 or len(set(zip(columns, lines, strict=True))) != len(x) * len(y):
        name = table if isinstance(table, str | Path) else "The table"
        raise InputError(f"{name} is not a full grid. Give every latitude at every longitude.")
    maps = {}
    for wave, speed, usual in zip(
        ("rayleigh", "love"), speeds, phase_velocities(model, period_s), strict=True
    ):
        excess = np.empty((len(x), len(y)))
        excess[columns, lines] = 1 / speed - 1 / usual
        maps[wave] = Surface.of(x, y, excess)
    found = VelocityMap(period_s=period_s, excess_slowness=maps)
    return Corrections(model=model.name, model_nodes=model.nodes.tolist(), paths=[], map=found)


def phase_velocities(model: Model, period_s: float) -> Floats:
    """Of the fundamental Rayleigh and Love modes, read off a shallow source's synthetics."""
    wavelength = period_s * float(model.at(model.solid_top_km + 0.5 * period_s)[0, 2])
    distances = wavelength * np.arange(10, 40, 0.2)
    dt, depth = period_s / 4, model.solid_top_km + 0.02 * wavelength
    functions = compute_greens(
        model, depth, distances, dt=dt, start_s=0, duration_s=90 * period_s, source="force"
    )
    time = dt * np.arange(functions.data.shape[-1])
    spectra = functions.data[0][:, [0, 4]] @ np.exp(-2j * math.pi * time / period_s)
    speeds = wavelength / period_s * np.geomspace(0.4, 1.6, 3000)
    steering = np.exp(2j * math.pi / period_s * np.outer(1 / speeds, distances)) * np.hanning(
        len(distances)
    )
    return speeds[np.abs(steering @ spectra).argmax(axis=0)]
