"""Path corrections: how much later than the model's the waves arrive, and how surely.

Measured delays all count from the origin time, so that a poor pick spoils only the P delay. What
`locate` gets for a waveform is its delay behind the P onset: δt of Tan (2006), eq. 3.5.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import Field

from capkit.core import (
    Part,
    Point,
    Station,
    Stored,
    Surface,
    destination,
    names_station,
    offset_km,
    path_between,
)
from capkit.io import Table, each_row, some, warn_of_table
from greens.support import Floats, is_workbook, read_text

WAVES = ("pnl", "rayleigh", "love")
_COLUMNS = {
    "station": ("sta", "station_code", "code", "name"),
    "network": ("net", "network_code"),
    "p_s": ("p", "p_delay", "p_delay_s"),
    "rayleigh_s": ("rayleigh", "rayleigh_delay"),
    "love_s": ("love", "love_delay"),
}
_NEAREST_EVENTS = 40
_CORRELATION_KM = 150.0  # of the crust's departures from the model


class PathDelays(NamedTuple):
    p_s: float
    p_error_s: float
    waves_s: dict[str, float]
    wave_error_s: float

    def less(self, late_s: dict[str, float]) -> "PathDelays":
        """Against a model in which "p" and each wave come this much later."""
        waves = {wave: delay - late_s[wave] + late_s["p"] for wave, delay in self.waves_s.items()}
        return self._replace(p_s=self.p_s - late_s["p"], waves_s=waves)


class MeasuredPath(Part):
    """From one epicenter to a station. With no epicenter, it holds for every event."""

    station: str
    event: str = ""
    latitude: float | None = None
    longitude: float | None = None
    delays_s: dict[str, float]  # of "p", and of the WAVES that fit well


class VelocityMap(Part):
    """Slowness above the model's, in s/km, over longitude and latitude."""

    period_s: float
    excess_slowness: dict[str, Surface]

    def delays(self, site: Point, epicenter: Point) -> PathDelays | None:
        """None for a path that leaves the map."""
        from scipy.interpolate import RegularGridInterpolator

        distance, azimuth, _ = path_between(epicenter, site)
        along = np.array(
            [destination(epicenter, azimuth, (n + 0.5) / 30 * distance) for n in range(30)]
        )
        waves = {}
        for wave, grid in self.excess_slowness.items():
            slowness = RegularGridInterpolator((grid.x, grid.y), grid.values, bounds_error=False)
            longitudes = grid.x[0] + (along[:, 1] - grid.x[0]) % 360
            waves[wave] = distance * float(
                slowness(np.column_stack([longitudes, along[:, 0]])).mean()
            )
        if not np.isfinite(list(waves.values())).all():
            return None
        # The map says nothing of P, whose error also enters the delays behind it.
        p_error = 0.002 * distance
        return PathDelays(0.0, p_error, waves, math.hypot(p_error, 0.002 * distance))


class Corrections(Stored):
    """Path corrections: how much later than a model's the waves arrive at each station.

    `calibrate` and `calibrate_from_map` make them, and `locate` uses them.

    Attributes
    ----------
    model, model_nodes
        The name and the nodes of the `greens.Model` that the delays count from.
    model_is_spherical
        Whether that model was earth-flattened. It is None where that is not known.
    model_is_global
        Whether that model is an average of the global crust.
    reach_km
        How far from the nearest calibrating event the delays are interpolated, in km.
    paths
        The measured paths. Each has a `station`, an epicenter, and `delays_s` for each wave in s.
    map
        The slownesses of a velocity map in s/km, if the corrections came from one.
    """

    FORMAT = "capkit-corrections"

    model: str = ""
    model_nodes: list[list[float]] | None = None
    model_is_spherical: bool | None = None  # None where that is not known
    model_is_global: bool = False  # whether it is an average of the global crust
    reach_km: float = 200.0
    paths: list[MeasuredPath] = Field(repr=False)
    map: VelocityMap | None = Field(default=None, repr=False)

    def delays(self, station: Station, epicenter: Point) -> PathDelays | None:
        """The delays and their errors, in s, from an epicenter (latitude, longitude) to a station.

        It is None for a station that has no calibrating event within reach.
        """
        own = [path for path in self.paths if names_station(path.station, station.name)]
        for path in own:
            if path.latitude is None:
                waves = {wave: delay for wave, delay in path.delays_s.items() if wave != "p"}
                return PathDelays(path.delays_s.get("p", 0.0), 0.0, waves, 0.0)
        if station.latitude is None or station.longitude is None:
            return None
        site = station.latitude, station.longitude
        if not own:
            return self.map.delays(site, epicenter) if self.map else None
        target = offset_km(site, epicenter)
        sources = np.array(
            [offset_km(site, (path.latitude or 0, path.longitude or 0)) for path in own]
        )
        apart = np.linalg.norm(sources - target, axis=1)
        found = {}
        for name in ("p", *WAVES):
            near = [i for i in np.argsort(apart) if name in own[i].delays_s][:_NEAREST_EVENTS]
            if near and apart[near[0]] <= self.reach_km:
                found[name] = _krige(
                    sources[near], np.array([own[i].delays_s[name] for i in near]), target
                )
        errors = [found[wave][1] for wave in ("rayleigh", "love") if wave in found]
        if not errors:
            return None
        p_s, p_error_s = found.get("p", (0.0, 0.002 * float(np.linalg.norm(target))))
        waves = {wave: found[wave][0] - p_s for wave in WAVES if wave in found}
        # A wave that never fitted well is best guessed from the other.
        surface = float(np.mean([waves[wave] for wave in ("rayleigh", "love") if wave in waves]))
        return PathDelays(
            p_s, p_error_s, {"rayleigh": surface, "love": surface} | waves, min(errors)
        )


def load_corrections(path: Table) -> Corrections:
    """A file of `calibrate`, or a table of station, p_s, rayleigh_s and love_s."""
    if isinstance(path, str | Path) and _is_json(Path(path)):
        return Corrections.load(path)
    paths: dict[str, MeasuredPath] = {}
    blank: list[str] = []
    for row in each_row(path, _COLUMNS, required=("station", "rayleigh_s", "love_s")):
        unknown = [name for name in row.columns if name.startswith("p") and name != "p_s"]
        if unknown and "p_s" not in row.columns:
            raise row.error(f"the column {min(unknown)} is unknown. Name P delays p_s.")
        if not (name := row.text("station")):
            raise row.error("the station is empty. Name it.")
        if row.has("network") and "." not in name:
            name = f"{row.text('network')}.{name}"
        delays = {"p": row.optional("p_s", -60, 60) or 0.0}
        delays |= {wave: row.number(f"{wave}_s", -60, 60) for wave in ("rayleigh", "love")}
        blank += [name] * ("p_s" in row.columns and not row.has("p_s"))
        found = MeasuredPath(station=name, delays_s=delays)
        if paths.setdefault(name.upper(), found).delays_s != delays:
            raise row.error(f"{name} is listed twice. Remove one line.")
    if blank:
        where = str(path) if isinstance(path, str | Path) else "The table"
        warn_of_table("delay_assumed", where, f"p_s is empty at {some(blank)}, and was taken as 0.")
    return Corrections(paths=list(paths.values()))


def _is_json(path: Path) -> bool:
    if is_workbook(path):
        return False
    return (read_text(path, head=4096) or read_text(path)).lstrip().startswith("{")


def _krige(sources: Floats, delays: Floats, target: Floats) -> tuple[float, float]:
    """The delay at `target` and its standard error.

    A delay is the integral along its path of a random slowness, plus a constant of the station,
    plus noise. Paths that share ground share delay. The two variances are the likeliest ones.
    """
    ends = np.vstack([sources, target])
    lengths = np.linalg.norm(ends, axis=1)
    along = (ends[:, None] * np.linspace(0.05, 0.95, 10)[:, None]).reshape(-1, 2)
    ratio = np.linalg.norm(along[:, None] - along, axis=-1) * (math.sqrt(3) / _CORRELATION_KM)
    shared = ((1 + ratio) * np.exp(-ratio)).reshape(len(ends), 10, len(ends), 10).mean(axis=(1, 3))
    shared = (shared + 0.5) * np.outer(lengths, lengths)  # the model may also be off everywhere
    best = math.inf, 0.0, 0.0
    for slowness in (0.001, 0.002, 0.004, 0.008, 0.016):
        for noise in (0.15, 0.3, 0.6, 1.2):
            prior = slowness**2 * shared + 0.3**2
            observed = prior[:-1, :-1] + noise**2 * np.eye(len(delays))
            solved = np.linalg.solve(observed, np.column_stack([delays, prior[:-1, -1]]))
            # The last term keeps a lone event from claiming a crust without variations.
            deviance = (
                delays @ solved[:, 0]
                + np.linalg.slogdet(observed)[1]
                + 2 * math.log(slowness / 0.004) ** 2
            )
            error = math.sqrt(max(prior[-1, -1] - prior[-1, :-1] @ solved[:, 1], 0.0))
            best = min(best, (float(deviance), float(prior[-1, :-1] @ solved[:, 0]), error))
    return best[1], best[2]
