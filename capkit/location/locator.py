"""CAPloc: the epicenter together with depth and mechanism (Tan 2006, chapter 3)."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from capkit.core import (
    EventData,
    InputError,
    Listed,
    LocateSettings,
    Names,
    Point,
    Remarks,
    describing,
    names_station,
    require_event_data,
    suggesting,
)
from capkit.forward import Earth, ModelChoice, Models
from capkit.ingest import moved_to
from capkit.inversion import (
    Ensemble,
    curved,
    no_station,
)
from capkit.io import PathModels
from capkit.location.corrections import Corrections, load_corrections
from capkit.location.reference import reference_earth
from capkit.location.relocation import (
    EpicenterGrid,
)
from capkit.location.sharpening import sharpened
from capkit.location.stages import Fitted, Locator
from capkit.output import Result
from capkit.signal import pick_p
from capkit.source import SourceType
from greens.models import Model

log = logging.getLogger(__name__)

MAX_STEPS = 40


@suggesting
@describing(LocateSettings)
def locate(
    event: EventData, model: Models = None,
    corrections: Corrections | str | Path | None = None, *,
    path_models: PathModels = None,
    # `make settings` writes the rest from capkit/core/settings.py.
    source: SourceType = "dc", waves: str | None = None, depths_km: Listed = None,
    mechanism: Listed = None, angle_ranges: Listed = None, centroid: bool = True,
    pnl_band: Listed = None, surface_band: Listed = None, tele_p_band: Listed = None,
    tele_s_band: Listed = None, steep_low_cut: bool | None = None, motion: str = "displacement",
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
    chosen = chosen.model_copy(update={"waves": "regional", "centroid": False})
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
    locator = Locator(event, first, others, chosen, table, reference, picks)

    grid = EpicenterGrid.around(start, step_km, steps)
    step_one = locator.solve_freely(start, diagnose=False)
    log.info("Searching %d epicenters", len(grid.points))
    coarse = locator.scan(step_one, grid)
    # Far from the truth, good stations look faulty.
    free = locator.solve_freely(coarse.epicenter, diagnose=not coarse.on_edge)
    if free.problem.rejected - step_one.problem.rejected:  # a bad station may have misled it
        step_one = locator.solve_freely(start, diagnose=False)
        coarse = locator.scan(step_one, grid)
    free = step_one if chosen.method == "two-step" else free
    log.info("Refining the epicenter")
    errors = [tie.wave_error_s for tie in locator.ties(coarse.epicenter, free)]
    sharp, fine = Fitted(*sharpened(*free, float(np.median(errors)))), coarse
    for _ in range(4):
        fine = locator.scan(free, EpicenterGrid.around(fine.epicenter, step_km / 4, 5), fine, sharp)
        if not fine.on_edge:
            break
    result = locator.result(free, sharp, coarse, fine)
    return result.model_copy(update={"recipe": models.recipe(event, chosen)})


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
