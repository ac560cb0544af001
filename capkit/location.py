"""CAPloc: the epicenter together with depth and mechanism (Tan 2006, chapter 3)."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capkit.corrections import Corrections, PathDelays, load_corrections
from capkit.errors import InputError
from capkit.event import EventData, Remarks, Station
from capkit.geodesy import path_between, wrap_deg
from capkit.inversion import (
    ModelLike,
    coarse_search,
    finish_search,
    load_models,
    solve,
    with_other_models,
)
from capkit.preparation import Problem, prepare
from capkit.records.picking import pick_p
from capkit.records.rotation import turn_horizontals
from capkit.reporting import build_result
from capkit.result import Location, Result, RivalEpicenter
from capkit.search.depths import DepthSearch
from capkit.search.relocation import (
    EpicenterGrid,
    EpicenterScan,
    TimedPick,
    promising_sources,
    scan_epicenters,
)
from capkit.settings import LocateSettings
from capkit.source.grid import UNKNOWNS
from capkit.stored import Surface
from greens.models import Model
from greens.rays import first_arrivals

log = logging.getLogger(__name__)

Point = tuple[float, float]

RELIABLE_BELOW = 1.2  # reduced χ² (Tan 2006, section 3.4.2)
MAX_STEPS = 40
_CALIBRATED_TOLERANCE_S = 0.5
# An uncalibrated model errs by some 2% in P time and 4% in the delay of surface waves behind P.
_P_ERROR_SHARE, _DELAY_ERROR_S_A_KM = 0.015, 0.006
_DELAY_S_A_KM = 0.17  # how fast surface waves fall behind P


def locate(
    event: EventData,
    model: ModelLike | Sequence[ModelLike],
    corrections: Corrections | str | Path | None = None,
    **settings: Any,
) -> Result:
    """Epicenter, origin time, depth, mechanism and magnitude.

    Surface waves may not float behind the P pick, as they do in `invert`; they are held to the
    path `corrections`. The settings are those of docs/settings.md.
    """
    chosen = LocateSettings.checked(**settings)
    first, *others = load_models(model)
    table = load_corrections(corrections) if isinstance(corrections, str | Path) else corrections
    start = chosen.epicenter or (event.origin.latitude, event.origin.longitude)
    if start[0] is None or start[1] is None:
        raise InputError("Locating needs a first guess of the epicenter. Give --epicenter LAT,LON.")
    if chosen.source == "force":
        raise InputError("A force has no sharp P wave to locate with. Use `capkit invert`.")
    step_km = chosen.step_km or chosen.radius_km / 10
    steps = max(round(chosen.radius_km / step_km), 2)
    if steps > MAX_STEPS:
        raise InputError(
            f"{2 * steps + 1}² epicenters are too many (the limit is {2 * MAX_STEPS + 1}²). Use a larger step."
        )
    origin = start[0], start[1]
    event = _with_automatic_picks(moved_to(event, origin), first, chosen.radius_km)
    if table is not None:
        _check_corrections(table, event, first, origin)
    locator = _Locator(event, first, chosen, table, origin)

    grid = EpicenterGrid.around(origin, step_km, steps)
    free = locator.solve_freely(origin, diagnose=False)
    log.info("Searching %d epicenters", len(grid.points))
    coarse = locator.scan(free, grid, None)
    step_one = free
    free = locator.solve_freely(coarse.epicenter, diagnose=True)
    if free[0].rejected:  # a bad station may have misled the search
        step_one = locator.solve_freely(origin, diagnose=False)
        coarse = locator.scan(step_one, grid, None)
        free = locator.solve_freely(coarse.epicenter, diagnose=False)
    log.info("Refining the epicenter")
    fine_grid = EpicenterGrid.around(coarse.epicenter, step_km / 4, 6)
    fine = locator.scan(step_one if chosen.method == "two-step" else free, fine_grid, coarse)
    return locator.result(step_one if chosen.method == "two-step" else free, coarse, fine, others)


def moved_to(event: EventData, epicenter: Point) -> EventData:
    """The same records, with distances, azimuths and horizontals for another epicenter."""
    stations = []
    for station in event.stations:
        if station.latitude is None or station.longitude is None:
            raise InputError(f"{station.name} has no coordinates. Give them with --stations.")
        path = path_between(epicenter, (station.latitude, station.longitude))
        turn = wrap_deg(path.back_azimuth_deg - station.back_azimuth_deg)
        records = turn_horizontals(station.records, turn) if abs(turn) > 0.1 else station.records
        stations.append(replace(station, records=records, **path._asdict()))
    origin = replace(event.origin, latitude=epicenter[0], longitude=epicenter[1])
    return replace(event, origin=origin, stations=tuple(stations))


def _check_corrections(table: Corrections, event: EventData, model: Model, start: Point) -> None:
    if table.model_nodes is not None and table.model_nodes != model.nodes.tolist():
        raise InputError(
            f"The corrections were measured against the model {table.model}. Use that one."
        )
    if not any(table.delays(station, start) for station in event.stations):
        raise InputError(
            f"The corrections cover none of these stations from {start[0]:.2f}, {start[1]:.2f}: no "
            f"calibrating event lies within {table.reach_km:g} km, or the paths leave the map. "
            "Calibrate with nearer events, or leave out --corrections."
        )


def _with_automatic_picks(event: EventData, model: Model, radius_km: float) -> EventData:
    depth = max(event.origin.depth_km or 10.0, model.solid_top_km + 1)
    rays = first_arrivals(model, depth, [station.distance_km for station in event.stations] or [1])
    stations, picked = [], []
    for station, p_time, s_time in zip(
        event.stations, rays.p_time_s[0], rays.s_time_s[0], strict=False
    ):
        if station.p_pick_s is None:
            station = replace(station, p_pick_s=pick_p(station, p_time, s_time, radius_km / 7))
            picked += [station.name] * (station.p_pick_s is not None)
        stations.append(station)
    notes = [f"P was picked automatically at {', '.join(picked)}."] if picked else []
    return replace(event, stations=tuple(stations), remarks=event.remarks + Remarks(notes))


@dataclass
class _Locator:
    """The steps of a location, which share the records, the corrections and the bad stations."""

    event: EventData
    model: Model
    settings: LocateSettings
    corrections: Corrections | None
    start: Point

    def solve_freely(self, epicenter: Point, diagnose: bool) -> tuple[Problem, DepthSearch]:
        """Plain CAP, which settles the bands and the source's duration, and exposes bad stations."""
        margin = (
            self.settings.radius_km if epicenter == self.start else 0.3 * self.settings.radius_km
        )
        problem, search = solve(
            prepare(moved_to(self.event, epicenter), self.model, self.settings, margin), diagnose
        )
        kept = tuple(
            station for station in self.event.stations if station.name not in problem.rejected
        )
        drops = [drop for drop in problem.remarks.dropped if drop.station in problem.rejected]
        self.event = replace(
            self.event, stations=kept, remarks=self.event.remarks + Remarks(dropped=drops)
        )
        if problem.event.units != self.event.units:  # inferred just now
            self.event = moved_to(
                replace(
                    problem.event,
                    stations=tuple(
                        s for s in problem.event.stations if s.name not in problem.rejected
                    ),
                ),
                self.start,
            )
        return problem, search

    def delays(self, station: Station, epicenter: Point) -> PathDelays | None:
        return self.corrections.delays(station, epicenter) if self.corrections else None

    def tied(
        self, free: Problem, epicenter: Point, margin_km: float, slack_s: float = 0.0
    ) -> Problem:
        """The windows at an epicenter, with each shift held near its path's correction."""
        event, stations = moved_to(self.event, epicenter), []
        for station in event.stations:
            known = self.delays(station, epicenter)
            tolerance = _CALIBRATED_TOLERANCE_S + (
                0 if known else _DELAY_ERROR_S_A_KM * station.distance_km
            )
            tolerance = (
                tolerance if self.settings.tolerance_s is None else self.settings.tolerance_s
            )
            # Without a pick the P time itself is uncertain, by as much as the epicenter.
            loose = 0.0 if station.p_pick_s is not None else 1.5 + margin_km / 7
            limits = {
                "pnl": tolerance + loose,
                "rayleigh": tolerance + loose + slack_s,
                "love": tolerance + loose + slack_s,
            }
            stations.append(
                replace(
                    station,
                    shift_limits_s=limits,
                    delays_s=known.waves_s if known else station.delays_s,
                )
            )
        fixed = {f"{wave}_band": band for wave, band in free.synthesizer.bands.items()}
        fixed_settings = self.settings.model_copy(
            update=fixed | {"source_duration_s": free.synthesizer.source_duration_s}
        )
        return prepare(
            replace(event, stations=tuple(stations)), self.model, fixed_settings, margin_km
        )

    def picks(self, problem: Problem, epicenter: Point) -> list[TimedPick]:
        """Every pick counts, also those of stations whose waveforms do not."""
        unwanted = {
            d.station
            for d in problem.remarks.dropped
            if d.reason.startswith(("excluded", "not among"))
        }
        picks = []
        for station in problem.event.stations:
            if station.p_pick_s is not None and station.name not in unwanted:
                known = self.delays(station, epicenter)
                path_error = known.p_error_s if known else _P_ERROR_SHARE * station.distance_km / 7
                sigma = math.hypot(self.settings.pick_error_s, path_error)
                picks.append(
                    TimedPick(station, station.p_pick_s - (known.p_s if known else 0.0), sigma)
                )
        return picks

    def scan(
        self, free: tuple[Problem, DepthSearch], grid: EpicenterGrid, coarse: EpicenterScan | None
    ) -> EpicenterScan:
        centre = self.start if coarse is None else coarse.epicenter
        reach = float(np.linalg.norm(grid.offsets_km(centre), axis=1).max())
        step_km = reach * math.sqrt(2) / (len(grid.latitudes) - 1)
        # On the coarse grid the truth may lie half a step from every node.
        problem = self.tied(
            free[0], centre, reach, 0.4 * step_km * _DELAY_S_A_KM * (coarse is None)
        )
        search = DepthSearch(
            problem.segments, problem.synthesizer, problem.model, problem.settings, problem.picked
        )
        depths: Sequence[float] = problem.depths_km
        sources = None
        if self.settings.method == "two-step":
            depths, sources = [free[1].depth_km], free[1].best.source[None]
        elif coarse is not None:
            sources, best = promising_sources(coarse, search), coarse.depths_km[coarse.best[0]]
            if problem.synthesizer.fixed_depths_km is None:
                depths = sorted(
                    {
                        float(np.clip(best + n, min(depths), max(depths)))
                        for n in (-4, -2, -1, 0, 1, 2, 4)
                    }
                )
        return scan_epicenters(
            search, self.picks(problem, centre), grid, depths, step_km / 2.5, sources
        )

    def result(
        self,
        free: tuple[Problem, DepthSearch],
        coarse: EpicenterScan,
        fine: EpicenterScan,
        others: list[Model],
    ) -> Result:
        epicenter = fine.epicenter
        problem = self.tied(free[0], epicenter, 0.0)
        problem = replace(problem, remarks=Remarks(free[0].remarks.notes) + problem.remarks)
        if self.settings.method == "two-step":
            problem = replace(problem, depths_km=(free[1].depth_km,))
            search = DepthSearch(
                problem.segments,
                problem.synthesizer,
                problem.model,
                problem.settings,
                problem.picked,
            )
            search.hold(free[1].depth_km, free[1].best.source, fine.pnl_weight)
        else:
            search = coarse_search(problem)
            finish_search(problem, search)
        result = build_result(problem, search, with_other_models(problem, search, others))
        picks = self.picks(problem, epicenter)
        location = self._location(problem, free[1], coarse, fine, len(picks))
        origin_time = result.origin_time + timedelta(seconds=location.origin_shift_s)
        reliable = location.reliable and not coarse.on_edge
        return result.model_copy(
            update={
                "latitude": round(epicenter[0], 5),
                "longitude": round(epicenter[1], 5),
                "origin_time": origin_time,
                "catalog": self.event.origin,
                "location": location,
                "quality": result.quality if reliable else max(result.quality, "C"),
                "warnings": result.warnings
                + self._warnings(problem, location, coarse, epicenter, len(picks)),
            }
        )

    def _location(
        self,
        problem: Problem,
        free: DepthSearch,
        coarse: EpicenterScan,
        fine: EpicenterScan,
        n_picks: int,
    ) -> Location:
        epicenter, best = fine.epicenter, fine.best
        # σ² comes from the best that waveforms alone can do: anywhere, or in step one.
        least = fine.waveform_misfit.min()
        if self.settings.method == "two-step":
            weights = free.balance.weights(fine.pnl_weight)
            least = min(
                least,
                weights @ free.best.segment_misfits * free.tables[free.depth_km].amplitude ** 2,
            )
        freedom = max(fine.freedom - UNKNOWNS[self.settings.source] - 3, 1.0)
        chi_square = freedom * fine.waveform_misfit[best] / least + fine.time_chi_square[best]
        reduced = float(chi_square / (freedom + max(n_picks - 3, 0)))
        variances, axes = np.linalg.eigh(self._covariance(problem, coarse, fine))
        moved = path_between(self.start, epicenter)
        return Location(
            method=self.settings.method,
            calibrated=all(self.delays(station, epicenter) for station in problem.stations),
            moved_km=round(moved.distance_km, 2),
            moved_azimuth_deg=round(moved.azimuth_deg, 1),
            origin_shift_s=round(fine.origin_shift_s[best], 3),
            reduced_chi_square=round(reduced, 3),
            reliable=reduced <= RELIABLE_BELOW,
            ellipse_major_km=round(2.146 * math.sqrt(variances[1]), 2),
            ellipse_minor_km=round(2.146 * math.sqrt(variances[0]), 2),
            ellipse_azimuth_deg=round(math.degrees(math.atan2(axes[1, 1], axes[0, 1])) % 180, 1),
            secondary_minima=_secondary_minima(coarse, min((RELIABLE_BELOW - 1) * freedom, 20.0)),
            chi_square=Surface.of(coarse.grid.longitudes, coarse.grid.latitudes, coarse.surface),
        )

    def _covariance(
        self, problem: Problem, coarse: EpicenterScan, fine: EpicenterScan
    ) -> NDArray[np.float64]:
        """The spread of exp(-χ²/2) in km², plus what errors of the path delays would move."""
        spreads = []
        for scan in (coarse, fine):
            chance, offsets = (
                np.exp(-0.5 * scan.surface.ravel()),
                scan.grid.offsets_km(fine.epicenter),
            )
            spreads.append((offsets.T * chance) @ offsets / chance.sum())
        information = np.eye(2) / self.settings.radius_km**2
        for station in problem.stations:
            known = self.delays(station, fine.epicenter)
            error_s = known.wave_error_s if known else _DELAY_ERROR_S_A_KM * station.distance_km
            towards = np.array(
                [
                    math.cos(math.radians(station.azimuth_deg)),
                    math.sin(math.radians(station.azimuth_deg)),
                ]
            )
            information += (
                np.outer(towards, towards) * (_DELAY_S_A_KM / math.hypot(error_s, 0.3)) ** 2
            )
        return max(spreads, key=np.trace) + np.linalg.inv(information)

    def _warnings(
        self,
        problem: Problem,
        location: Location,
        coarse: EpicenterScan,
        epicenter: Point,
        n_picks: int,
    ) -> list[str]:
        said = []
        if bare := [s for s in problem.stations if not self.delays(s, epicenter)]:
            cost = (
                _DELAY_ERROR_S_A_KM
                / _DELAY_S_A_KM
                * float(np.median([s.distance_km for s in bare]))
            )
            which = (
                f"There are no path corrections for {', '.join(s.name for s in bare)}"
                if self.corrections
                else "There are no path corrections"
            )
            said.append(
                f"{which}, so the model's errors pass into the epicenter: about {cost:.0f} km in "
                "each distance, for a model 4% off. `capkit calibrate` removes most of that."
            )
        if not location.reliable:
            said.append(
                f"The reduced χ² is {location.reduced_chi_square:.2f}, over {RELIABLE_BELOW}: "
                "waveforms and P times conflict, so this location is unreliable."
            )
        if coarse.on_edge:
            said.append("The best epicenter is on the edge of the search. Give a larger --radius.")
        if location.secondary_minima:
            rival = location.secondary_minima[0]
            said.append(
                f"The epicenter {rival.latitude:.2f}, {rival.longitude:.2f} fits almost as well (χ² +{rival.chi_square:.1f})."
            )
        if n_picks < 2:
            said.append(
                "Fewer than two stations have a P pick, so the epicenter and the origin time are barely constrained."
            )
        return said


def _secondary_minima(scan: EpicenterScan, within: float) -> list[RivalEpicenter]:
    surface = scan.surface
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(surface, 2, constant_values=np.inf), (5, 5)
    )
    points = np.flatnonzero(
        (surface <= around.min(axis=(2, 3))) & (surface > 0) & (surface < within)
    )
    return [
        RivalEpicenter(
            latitude=round(scan.grid.points[point, 0], 4),
            longitude=round(scan.grid.points[point, 1], 4),
            depth_km=scan.depths_km[scan.chi_square[:, point].argmin()],
            chi_square=round(surface.flat[point], 2),
        )
        for point in sorted(points, key=lambda point: surface.flat[point])[:5]
    ]
