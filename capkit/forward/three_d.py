"""Green's functions that another solver computed for each station, in an Earth of any shape."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import InputError, Remarks, Settings, Station
from capkit.forward.earth import Earth
from capkit.signal import bandpass, resample
from capkit.source import SourceType
from capkit.windows import Segment
from greens.library import Response, SpecfemLibrary, is_specfem
from greens.solver import Greens, compute_greens, force_weights, moment_weights
from greens.support import Floats

# The terms are those of a layered Earth in the station's frame (SS, DS and DD, the two of T, and
# the explosion), but each now moves every component. So layered functions weigh lags as before.
_MOMENT_TERMS, _FORCE_TERMS = [0, 1, 2, 8, 9, 3], [0, 1, 4]
_WRONG_UNITS = 20.0  # a basin may amplify tenfold; the least slip of a unit, cm for m, is 100


@dataclass(frozen=True, eq=False)
class ThreeD:
    """`earth` only gives the times of P, and a size to check the functions' units by."""

    library: SpecfemLibrary
    earth: Earth
    _read: dict[tuple[str, float], Response] = field(default_factory=dict, repr=False)

    @property
    def fixed_depths_km(self) -> tuple[float, ...]:
        return self.library.depths_km

    def response(self, station: Station, depth_km: float) -> Response:
        if (key := (station.name, depth_km)) not in self._read:
            self._read[key] = self.library.response(*key)
        return self._read[key]

    def functions(
        self, stations: Sequence[Station], depths_km: Sequence[float], keep: bool = True
    ) -> Greens:
        """[depth, station, component × term, time]."""
        found = [[self.response(station, depth) for station in stations] for depth in depths_km]
        every = [each for row in found for each in row]
        dt, terms = min(each.dt for each in every), every[0].traces.shape[1]
        length = max(round(each.traces.shape[-1] * each.dt / dt) for each in every)
        data = np.zeros((len(depths_km), len(stations), 3 * terms, length), dtype=np.float32)
        for d, s in np.ndindex(data.shape[:2]):
            own, weights = found[d][s], _weights(terms == 3, stations[s].azimuth_deg)
            traces = (np.linalg.inv(weights).T @ own.traces).reshape(3 * terms, -1)
            if own.dt != dt:
                traces = np.array([resample(trace, own.dt, 0.0, dt, length) for trace in traces])
            data[d, s, :, : traces.shape[1]] = traces
        start_s = np.array([[each.start_s for each in row] for row in found])
        axes = np.array(depths_km), np.array([station.distance_km for station in stations])
        highest = min(each.max_frequency_hz for each in every)
        return Greens(data, dt, start_s, *axes, highest, self.earth.arrivals(stations, depths_km))

    @staticmethod
    def terms(kind: SourceType, component: str, azimuth_deg: ArrayLike) -> tuple[list[int], Floats]:
        weights = _weights(kind == "force", azimuth_deg)
        first, count = (
            "ZRT".index(component) * weights.shape[-1],
            {"force": 3, "full": 6}.get(kind, 5),
        )
        if kind == "force":
            weights = np.concatenate([weights, np.zeros_like(weights)], axis=-1)
        return list(range(first, first + count)), weights[..., :count, :]


def holds_three_d(settings: Settings) -> bool:
    return bool(settings.greens) and is_specfem(Path(settings.greens or ""))


def with_functions(stations: list[Station], settings: Settings, remarks: Remarks) -> list[Station]:
    """Without the stations that the user's 3-D functions, if there are any, do not serve."""
    if not holds_three_d(settings):
        return stations
    library, kept = _library(settings), []
    for station in stations:
        if lack := library.lacks(station.name, "".join(station.records)):
            remarks.drop(station.name, f"{lack} in {library.folder}", code="no_greens")
        elif (km := _misplaced_km(library, station)) > max(10.0, 0.1 * station.distance_km):
            text = f"its functions in {library.folder} are for a path that ends {km:.0f} km away"
            remarks.drop(station.name, text, code="greens_misplaced")
        else:
            kept.append(station)
    return kept


def three_d_sources(
    earth: Earth, segments: Sequence[Segment], settings: Settings, remarks: Remarks,
    margin_km: float, earlier: Iterable[object],
) -> dict[str, ThreeD]:  # fmt: skip
    if margin_km:
        raise InputError(
            f"The functions in {settings.greens} hold for one epicenter, so it cannot be searched. "
            "Use `capkit invert`, or leave out --greens."
        )
    made = next((each for each in earlier if isinstance(each, ThreeD)), None)
    source = made or ThreeD(_library(settings), earth)
    depths = settings.depths_km or source.fixed_depths_km
    # The latest window first, so that the length which a refusal asks for serves them all.
    for segment in sorted(segments, key=lambda s: -s.end_s):
        for depth in depths:
            _check_reach(source.response(segment.station, depth), segment, source.library.folder)
    if segments and not made:
        _check_size(source, segments[len(segments) // 2], depths[len(depths) // 2])
    text = (
        f"Green's functions come from {settings.greens}, a set for each station, at depths of "
        f"{', '.join(f'{depth:g}' for depth in depths)} km. The layered model only places the "
        "windows and the rays of first motions."
    )
    remarks.note("three_d_greens", text, depths_km=list(depths))
    halves = (source.response(s.station, depths[0]).half_duration_s for s in segments)
    if half := round(max(halves, default=0.0), 3):
        text = f"Their Gaussian source pulse, of half duration {half:g} s (user0), was removed."
        remarks.note("pulse_removed", text, half_duration_s=half)
    return dict.fromkeys((segment.station.name for segment in segments), source)


def _library(settings: Settings) -> SpecfemLibrary:
    folder = Path(settings.greens or "")
    return SpecfemLibrary(folder, "force" if settings.source == "force" else "moment")


def _weights(force: bool, azimuth_deg: ArrayLike) -> Floats:
    """[..., term, element], which is square."""
    if force:
        return force_weights(azimuth_deg)[..., _FORCE_TERMS, :]
    return moment_weights(azimuth_deg)[..., _MOMENT_TERMS, :]


def _misplaced_km(library: SpecfemLibrary, station: Station) -> float:
    distance, azimuth = library.path(station.name)
    turn = 0.0 if azimuth is None else math.radians(azimuth - station.azimuth_deg)
    return 0.0 if distance is None else abs(cmath.rect(distance, turn) - station.distance_km)


def _check_reach(response: Response, segment: Segment, folder: Path) -> None:
    name, limit = segment.station.name, response.max_frequency_hz
    if segment.band[1] > limit:
        raise InputError(
            f"The functions of {name} in {folder} serve bands up to {limit:.2g} Hz, given their "
            f"sampling, source pulse and mesh, but the {segment.wave} band ends at "
            f"{segment.band[1]:g} Hz. Give lower bands, or compute finer functions."
        )
    # Zeros may stand in for the quiet after the surface waves, but not for the waves.
    end_s = response.start_s + response.traces.shape[-1] * response.dt
    if end_s < min(segment.end_s, segment.timing.surface_end_s):
        raise InputError(
            f"The functions of {name} in {folder} end at {end_s:.0f} s, and its windows at "
            f"{segment.end_s:.0f} s. Compute longer ones, or exclude the station."
        )


def _check_size(source: ThreeD, segment: Segment, depth_km: float) -> None:
    """The files do not state their units, and a wrong one would pass straight into Mw."""
    station, theirs = segment.station, source.response(segment.station, depth_km)
    model, elements = source.earth.to(station), theirs.traces.shape[1]
    ours = compute_greens(
        model, max(depth_km, model.solid_top_km), station.distance_km, dt=0.18 / segment.band[1],
        duration_s=max(segment.end_s, segment.timing.surface_end_s), start_s=0.0, accuracy=0.05,
        source=source.library.kind,
    )  # fmt: skip
    layered = np.stack(
        [ours.seismograms(m, station.azimuth_deg)[0, 0] for m in np.eye(elements)], 1
    )
    rows, sizes = ["ZRT".index(component) for component in segment.components], []
    for traces, dt in ((theirs.traces, theirs.dt), (layered, ours.dt)):
        filtered = bandpass(traces[rows], dt, segment.band)
        sizes.append(math.sqrt(filtered.dt * (filtered.data.astype(float) ** 2).sum()))
    if not 1 / _WRONG_UNITS < (ratio := sizes[0] / sizes[1]) < _WRONG_UNITS:
        raise InputError(
            f"The functions of {station.name} in {source.library.folder} are {ratio:.2g} times "
            f"as large as those of {model.name}, so their units seem wrong. Scale them to metres "
            "for 1 N·m, which is 1e7 dyne·cm, or for 1 N."
        )
