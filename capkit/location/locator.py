"""CAPloc: the epicenter together with depth and mechanism (Tan 2006, chapter 3)."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from capkit.core import (
    EventData,
    InputError,
    Listed,
    LocateSettings,
    Names,
    Point,
    Remark,
    Remarks,
    Station,
    describing,
    names_station,
    path_between,
    require_event_data,
    suggesting,
    wrap_deg,
)
from capkit.forward import Earth, ModelChoice, Models
from capkit.ingest import turn_horizontals
from capkit.inversion import (
    Ensemble,
    build_result,
    coarse_search,
    curved,
    no_station,
    prepare,
    refined,
    solve,
)
from capkit.io import PathModels
from capkit.location.corrections import Corrections, PathDelays, load_corrections
from capkit.location.path_errors import path_covariance
from capkit.location.quality import describe_location, location_doubts, with_location
from capkit.location.reference import lateness_between, reference_earth
from capkit.location.relocation import (
    EpicenterGrid,
    EpicenterScan,
    predicted_p_times,
    promising_sources,
    scan_epicenters,
)
from capkit.location.sharpening import sharpened
from capkit.location.ties import DELAY_S_A_KM, Tie, tie_station
from capkit.output import Result
from capkit.search import DepthSearch, Problem
from capkit.signal import pick_p
from capkit.source import SourceType
from greens.models import Model

log = logging.getLogger(__name__)

MAX_STEPS = 40
_COARSE_OFFSETS_S = (-1.5, 1.5)  # of the origin time, from what the picks give


@suggesting
@describing(LocateSettings)
def locate(
    event: EventData, model: Models = None,
    corrections: Corrections | str | Path | None = None, *,
    path_models: PathModels = None,
    # `make settings` writes the rest from capkit/core/settings.py.
    source: SourceType = "dc", waves: str | None = None, depths_km: Listed = None,
    mechanism: Listed = None, angle_ranges: Listed = None, pnl_band: Listed = None,
    surface_band: Listed = None, tele_p_band: Listed = None, tele_s_band: Listed = None,
    steep_low_cut: bool | None = None, motion: str = "displacement",
    pnl_weight: float | None = None, pnl_shift_s: float | None = None,
    surface_shift_s: float | None = None, pnl_shifts_s: Listed = None,
    rayleigh_shifts_s: Listed = None, love_shifts_s: Listed = None,
    pnl_length_s: float | None = None, surface_length_s: float | None = None,
    distance_powers: Listed = (1.0, 0.5), source_duration_s: float | None = None,
    source_function: str | Path = "triangle", grid_step_deg: float | None = None, norm: str = "l2",
    use: Names | None = None, exclude: Names = (), max_distance_km: float | None = None,
    min_snr: float | None = None, weigh_windows: bool = True, screen: bool = True,
    keep_faulty: bool = False, distrust: Names = (), polarities: bool = True, bootstrap: int = 200,
    ensemble: bool = True, vary_bands: bool = False, perturb: int = 0, seed: int = 0,
    flatten: bool | None = None, accuracy: float = 0.01, greens: str | Path | None = None,
    epicenter: Listed = None, method: str = "one-step", radius_km: float = 55.0,
    step_km: float | None = None, tolerance_s: float | None = None, pick_error_s: float = 0.3,
) -> Result:  # fmt: skip
    """Find an event's epicenter and origin time together with its depth, mechanism and magnitude.

    The windows may not shift freely, as they do in `invert`. They are held near the path
    `corrections`, so the delay of the surface waves behind P measures distance (Tan 2006, chapter
    3). Only regional waves are used, and a force cannot be located.

    Parameters
    ----------
    event
        The records and a first guess of the origin, from `read_event_data`.
    model
        The Earth model, as for `invert`. By default it is the model of the `corrections`, or else
        the global crust.
    corrections
        The delays of the paths against the model: what `calibrate` or `calibrate_from_map` returns,
        its file, or a table with the columns station, p_s, rayleigh_s and love_s. Without them the
        epicenter is less certain.
    (settings)

    Returns
    -------
    Result
        The source, with a new `latitude`, `longitude` and `origin_time`. Its `location` holds the
        90% ellipse in km, and says whether the epicenter is `reliable`.

    Notes
    -----
    Every other keyword is a setting of `invert`, and is described there.

    Examples
    --------
    The event of ``capkit example synthetic my_event`` lies at 34.3° N, 116.9° W. Here it calibrates
    its own paths, and is found again from a start that is 14 km off.

    >>> import capkit
    >>> event = capkit.read_event_data("my_event/records")
    >>> paths = capkit.calibrate(capkit.invert(event, "socal"))
    >>> result = capkit.locate(
    ...     event, corrections=paths, epicenter=(34.4, -116.8), radius_km=25, ensemble=False
    ... )
    >>> print(f"{result.latitude:.1f}, {result.longitude:.1f}")
    34.3, -116.9
    """
    chosen = LocateSettings.among(locals())
    require_event_data(event)
    if chosen.waves not in (None, "regional"):
        raise InputError("Only regional waves can locate an event. Leave out --waves.")
    chosen = chosen.model_copy(update={"waves": "regional"})
    models = ModelChoice.of(model, path_models)
    table = (
        corrections
        if isinstance(corrections, Corrections | None)
        else load_corrections(corrections)
    )
    own = None  # the model that the corrections were measured against
    if table is not None and table.model_nodes:
        own = Model(np.array(table.model_nodes), table.model, bool(table.model_is_spherical))
        if chosen.flatten is None and not chosen.greens:
            chosen = chosen.model_copy(update={"flatten": table.model_is_spherical})
        if models.given[0] is None:
            models = replace(models, given=(replace(own, spherical=False), *models.given[1:]))
            models = replace(models, names=(None, *models.names[1:]))
    latitude, longitude = chosen.epicenter or (event.origin.latitude, event.origin.longitude)
    if latitude is None or longitude is None:
        raise InputError("Locating needs a first guess of the epicenter. Give --epicenter LAT,LON.")
    if chosen.source == "force":
        raise InputError("A force has no sharp P wave to locate with. Use `capkit invert`.")
    start, step_km = (latitude, longitude), chosen.step_km or chosen.radius_km / 10
    steps = max(round(chosen.radius_km / step_km), 2)
    if steps > MAX_STEPS:
        raise InputError(
            f"{2 * steps + 1}² epicenters are too many (the limit is {2 * MAX_STEPS + 1}²). "
            "Use a larger step."
        )
    event = moved_to(event, start)
    said, stations = Remarks(), event.stations
    if not stations:
        raise no_station(event.remarks)
    first = curved(models.lead(event.origin, stations, said), stations, chosen, said)
    reference = None
    if table is not None:
        _check_corrections(table, event, first.model, start)
    if table is not None and own is not None:
        own = first.model if table.model_is_spherical is None else own
        reference = reference_earth(own, start, table.model_is_global)
        first = replace(first, sea_floor_km=reference.floor_km) if table.model_is_global else first
    others = Ensemble.of(models, first, event.origin, stations, chosen)
    event = replace(event, remarks=event.remarks + said)
    picks = _automatic_picks(event, first, chosen.radius_km)
    locator = _Locator(event, first, others, chosen, table, reference, picks)

    grid = EpicenterGrid.around(start, step_km, steps)
    step_one = locator.solve_freely(start, diagnose=False)
    log.info("Searching %d epicenters", len(grid.points))
    coarse = locator.scan(step_one, grid)
    # Far from the truth, good stations look faulty.
    free = locator.solve_freely(coarse.epicenter, diagnose=not coarse.on_edge)
    if free.problem.rejected:  # a bad station may have misled the search
        step_one = locator.solve_freely(start, diagnose=False)
        coarse = locator.scan(step_one, grid)
    free = step_one if chosen.method == "two-step" else free
    log.info("Refining the epicenter")
    errors = [tie.wave_error_s for tie in locator.ties(coarse.epicenter, free)]
    sharp, fine = sharpened(free, float(np.median(errors))), coarse
    for _ in range(4):
        fine = locator.scan(free, EpicenterGrid.around(fine.epicenter, step_km / 4, 5), fine, sharp)
        if not fine.on_edge:
            break
    result = locator.result(free, sharp, coarse, fine)
    return result.model_copy(update={"recipe": models.recipe(event, chosen)})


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
            f"The corrections were measured against the model {table.model}. "
            + ("Leave out --model." if table.model_is_global else "Use that one.")
        )
    listed = sorted({path.station for path in table.paths})
    if listed and not any(names_station(name, s.name) for name in listed for s in event.stations):
        raise InputError(
            f"The corrections are for {', '.join(listed[:5])}, and none of those has records here. "
            "Check the stations' names."
        )
    if not any(table.delays(station, start) for station in event.stations):
        raise InputError(
            f"The corrections cover none of these stations from {start[0]:.2f}, {start[1]:.2f}: no "
            f"calibrating event lies within {table.reach_km:g} km, or the paths leave the map. "
            "Calibrate with nearer events, or leave out --corrections."
        )


def _automatic_picks(event: EventData, earth: Earth, radius_km: float) -> dict[str, float]:
    depth = max(event.origin.depth_km or 10.0, earth.floor_km + 1)
    picks = {}
    for station in event.stations:
        if station.p_pick_s is None:
            p_time, s_time, *_ = np.ravel(earth.arrivals([station], depth))
            if (pick := pick_p(station, p_time, s_time, radius_km / 7)) is not None:
                picks[station.name] = pick
    return picks


@dataclass
class _Locator:
    """The steps of a location, which share the records, the picks and the corrections."""

    event: EventData  # at the starting epicenter
    earth: Earth
    ensemble: Ensemble
    settings: LocateSettings
    corrections: Corrections | None
    reference: Earth | None  # that the corrections count from, if they say
    automatic: dict[str, float]

    def solve_freely(self, epicenter: Point, diagnose: bool) -> DepthSearch:
        """Plain CAP: it settles the bands and the duration, and exposes bad stations."""
        event, start = moved_to(self.event, epicenter), self.event.origin
        stations = tuple(
            replace(s, p_pick_s=self.automatic.get(s.name, s.p_pick_s)) for s in event.stations
        )
        margin = self.settings.radius_km * (0.3 if diagnose else 1)
        search = solve(
            prepare(replace(event, stations=stations), self.earth, self.settings, margin),
            self.ensemble,
            diagnose,
        )
        problem = search.problem
        kept = tuple(  # with their units, if those had to be inferred
            replace(station, p_pick_s=own.p_pick_s)
            for station, own in zip(problem.event.stations, event.stations, strict=True)
            if station.name not in problem.rejected
        )
        drops = Remarks(
            dropped=[d for d in problem.remarks.dropped if d.station in problem.rejected]
        )
        self.event = replace(
            problem.event, origin=start, stations=kept, remarks=problem.event.remarks + drops
        )
        return search

    def delays(self, station: Station, epicenter: Point, free: DepthSearch) -> PathDelays | None:
        """Against the model that this path is computed in."""
        known = self.corrections.delays(station, epicenter) if self.corrections else None
        if known is None or self.reference is None:
            return known
        path = station.name, free.depth_km, station.distance_km, free.synthesizer.bands
        return known.less(lateness_between(self.earth, self.reference, *path))

    def ties(self, epicenter: Point, free: DepthSearch) -> list[Tie]:
        """Of every station in use, also those whose waveforms turn out too noisy."""
        return [
            tie_station(
                station,
                self.automatic.get(station.name),
                self.delays(station, epicenter, free),
                self.settings,
            )
            for station in moved_to(self.event, epicenter).stations
        ]

    def windows(
        self, free: Problem, ties: list[Tie], epicenter: Point, margin_km: float
    ) -> Problem:
        """The windows at an epicenter, in the bands of the free solution."""
        event = replace(
            moved_to(self.event, epicenter), stations=tuple(tie.station for tie in ties)
        )
        fixed = {"source_duration_s": free.synthesizer.source_duration_s}
        return prepare(event, self.earth, self.settings.model_copy(update=fixed), margin_km, free)

    def scan(
        self,
        free: DepthSearch,
        grid: EpicenterGrid,
        earlier: EpicenterScan | None = None,
        sharp: DepthSearch | None = None,
    ) -> EpicenterScan:
        """The coarse scan of all mechanisms, or a fine one of those that `earlier` liked.

        `sharp` is the free solution in the bands to use, if those are others.
        """
        sharp = sharp or free
        latitude, longitude = grid.points[len(grid.points) // 2]
        centre, reach = (float(latitude), float(longitude)), grid.half_width_km * 1.42
        ties = self.ties(centre, free)
        if earlier is None:  # the truth may lie half a step from every node
            ties = [tie.loosened(0.4 * grid.step_km * DELAY_S_A_KM, 1.2) for tie in ties]
        problem = self.windows(sharp.problem, [tie.tabulated(reach) for tie in ties], centre, reach)
        ties = [tie for tie in ties if tie.station.name not in problem.unwanted]
        search = DepthSearch(problem)
        depths: Sequence[float] = problem.depths_km
        sources = None
        if self.settings.method == "two-step":
            depths, sources = [free.depth_km], free.best.source[None]
        elif earlier is not None:
            sources, best = promising_sources(earlier, search), earlier.depths_km[earlier.best[0]]
            if problem.synthesizer.fixed_depths_km is None:
                depths = sorted(
                    {float(np.clip(best + n, min(depths), max(depths))) for n in (-3, -1, 0, 1, 3)}
                )
        unexplained = {wave: sharp.unexplained(wave) for wave in problem.synthesizer.bands}
        offsets: Sequence[float] = (0.0,)
        if not all(tie.aligned_on_pick for tie in ties):
            # Many picks fix the origin time well enough for the coarse scan; a few do not.
            few = sum(tie.pick_s is not None for tie in ties) <= 4
            offsets = _COARSE_OFFSETS_S if few else offsets
            if earlier is not None:
                offsets = [earlier.origin_offset_s[earlier.best] + 0.5 * n for n in range(-4, 5)]
        return scan_epicenters(
            search, ties, grid, depths, grid.step_km / 2.5, unexplained, sources, offsets
        )

    def result(
        self,
        free: DepthSearch,
        sharp: DepthSearch,
        coarse: EpicenterScan,
        fine: EpicenterScan,
    ) -> Result:
        """The source is fitted in the free solution's bands, which depend less on the model."""
        epicenter, ties = fine.epicenter, self.ties(fine.epicenter, free)
        shift = float(fine.origin_shift_s[fine.best])
        arrivals = shift + predicted_p_times(
            ties, self.earth, np.array([epicenter]), [fine.depths_km[fine.best[0]]]
        )
        held = [tie.held_at(float(time)) for tie, time in zip(ties, arrivals.ravel(), strict=True)]
        problem = self.windows(free.problem, held, epicenter, self.settings.radius_km / 3)
        picked = Remark(
            "automatic_picks", f"P was picked automatically at {', '.join(self.automatic)}."
        )
        notes = [picked] * bool(self.automatic)
        remarks = Remarks(free.problem.remarks.notes + notes) + problem.remarks
        problem = replace(problem, remarks=remarks, faults=free.problem.faults)
        if self.settings.method == "two-step":
            search = DepthSearch(problem)
            search.hold(free.depth_km, free.best.source, free.pnl_weight)
        else:
            search = refined(coarse_search(problem))
        result = build_result(search, self.ensemble)

        by_name = {
            tie.station.name: tie for tie in ties if tie.station.name not in problem.unwanted
        }
        fitted = [by_name[station.name] for station in problem.stations]
        n_picks = sum(tie.pick_s is not None for tie in by_name.values())
        spread = path_covariance(
            problem, fitted, self.ensemble.earths, result.depth_km, self.settings.radius_km
        )
        location = describe_location(coarse, fine, sharp, fitted, n_picks, self.settings, spread)
        stations = [
            station.model_copy(update={"p_pick_s": tie.station.p_pick_s, "p_onset_s": tie.pick_s})
            for station, tie in zip(result.stations, fitted, strict=True)
        ]
        result = result.model_copy(
            update={
                "latitude": round(epicenter[0], 5),
                "longitude": round(epicenter[1], 5),
                "origin_time": result.origin_time + timedelta(seconds=location.origin_shift_s),
                "catalog": self.event.origin,
                "stations": stations,
            }
        )
        doubts = location_doubts(location, coarse, fine, fitted, n_picks)
        return with_location(result, location, doubts)
