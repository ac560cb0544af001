"""Finding and reading again what a stored result was made from."""

import glob
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from capkit.core import EventData, InputError, Origin, Recipe, Settings, Station
from capkit.forward import GLOBAL_CRUST
from capkit.ingest import read_event_data
from capkit.output import Result
from greens.models import NAMED_MODELS, Model, load_model

_PASSED_OVER = ("excluded", "not_used", "not_listed", "zero_weight")
_SHAPES = ("triangle", "trapezoid", "gaussian")


@dataclass(frozen=True)
class Inputs:
    """Every path here is absolute."""

    event: EventData  # with the stations that the user had left out, too
    #: The arguments of `read_event_data`, less weights and the choice of stations.
    reading: dict[str, Any]
    models: list[str | Model]  # the leading one first
    path_models: str | None
    settings: dict[str, Any]  # as they were asked for


def recipe_of(result: Result) -> Recipe:
    """A result of 0.1.0 has none, and holds what capkit chose as if it had been asked for."""
    if result.recipe:
        return result.recipe
    units = {} if result.units == "counts" else {"units": result.units}
    defaults = Settings().model_dump(mode="json")
    return Recipe(
        directory=".",
        reading={**result.inputs, **units},
        models=[result.model.name],
        path_models=None,
        settings={name: v for name, v in result.settings.items() if v != defaults.get(name)},
    )


def read_inputs(result: Result, folder: Path, instead: Mapping[str, str]) -> Inputs:
    """`instead` gives the present places of "data" and "stations", if they were moved."""
    recipe, where = recipe_of(result), folder / "result.json"
    bases = [folder] * bool(result.review) + [Path(recipe.directory), Path()]

    def found(name: str) -> str | None:
        places = (str((base / Path(name).expanduser()).absolute()) for base in bases)
        return next((p for p in places if Path(p).exists() or glob.glob(p, recursive=True)), None)  # noqa: PTH207

    def required(name: str, argument: str) -> str:
        if place := found(name):
            return place
        remedy = f"Say where it is with --{argument}" if argument in ("data", "stations") else ""
        raise InputError(
            f"{where} was made from {name}, which is no longer there. "
            f"{remedy or 'Put it back, or review from the folder in which the result was made'}."
        )

    reading: dict[str, Any] = {name: str(Path(p).absolute()) for name, p in instead.items()}
    for name, given in recipe.reading.items():
        if name == "units":
            reading[name] = given
        elif name not in reading and (name != "event" or found(str(given))):
            is_one = isinstance(given, str)
            reading[name] = (
                required(str(given), name) if is_one else [required(g, name) for g in given]
            )
    if "data" not in reading:
        raise InputError(f"{where} does not name its records. Say where they are with --data.")
    settings = {k: v for k, v in recipe.settings.items() if k in Settings.model_fields}
    for name in ("greens", "source_function"):
        if settings.get(name) and settings[name] not in _SHAPES:
            settings[name] = required(settings[name], name)
    event = _all_stations(result, reading, settings)
    reading.pop("weights", None)
    lead, *others = (name and _model_place(name, found(name)) for name in recipe.models)
    paths = recipe.path_models and required(recipe.path_models, "path-models")
    return Inputs(event, reading, [_checked(lead, result), *filter(None, others)], paths, settings)


def _model_place(name: str, place: str | None) -> str | None:
    if place and Path(place).is_file():
        return place
    return name.lower() if name.lower() in (*NAMED_MODELS, "auto") else None


def _checked(model: str | None, result: Result) -> str | Model:
    """The result's own copy stands in for a file that is gone, or was edited since."""
    with suppress(InputError):
        if model == "auto" or (model and load_model(model).nodes.tolist() == result.model.nodes):
            return model
    if result.model.name == GLOBAL_CRUST and not result.location:
        return "auto"
    return replace(result.model.restored(), spherical=False)


def _all_stations(result: Result, reading: dict[str, Any], settings: dict[str, Any]) -> EventData:
    """Sets the event in `reading` to an `Origin`, if no file gives the result's."""
    choice: dict[str, Any] = {
        name: settings[name] for name in ("use", "exclude") if name in settings
    }
    origin, event = _origin(result), None
    if not result.location and not isinstance(reading["data"], list):
        with suppress(InputError):
            event = read_event_data(**reading, **choice)
    if event is None or replace(event.origin, name=origin.name) != origin:
        reading["event"] = origin
        event = read_event_data(**reading, **_heard(choice, result))
    absent = {d.station for d in event.remarks.dropped if d.reason.code in _PASSED_OVER}
    stations, remarks = {station.name: station for station in event.stations}, event.remarks
    if absent - stations.keys():
        with suppress(InputError):  # they stay off, with the reason that the result gives
            unweighted = {name: value for name, value in reading.items() if name != "weights"}
            rest = read_event_data(**unweighted, use=sorted(absent))
            stations = {station.name: station for station in rest.stations} | stations
            remarks = remarks + rest.remarks
    dropped = [drop for drop in remarks.dropped if drop.reason.code not in _PASSED_OVER]
    everyone = sorted(_with_picks(stations, result), key=lambda s: (s.distance_km, s.name))
    if lost := [fit.station for fit in result.stations if fit.station not in stations]:
        raise InputError(
            f"{', '.join(lost[:5])} can no longer be read from {reading['data']}. Give the "
            "records and metadata of this result with --data and --stations."
        )
    remarks = replace(remarks, dropped=dropped)
    return replace(event, origin=origin, stations=tuple(everyone), remarks=remarks)


def _heard(choice: dict[str, Any], result: Result) -> dict[str, Any]:
    """A batch's list of stations to use may name some that missed this event."""
    missed = {drop.station for drop in result.dropped if drop.reason.code == "no_records"}
    return {name: [n for n in names if n not in missed] for name, names in choice.items()}


def _origin(result: Result) -> Origin:
    """A review holds the epicenter and the time that `locate` found."""
    if not result.location:
        return result.catalog
    place = {"latitude": result.latitude, "longitude": result.longitude}
    return replace(result.catalog, time=result.origin_time, **place)  # type: ignore[arg-type]


def _with_picks(stations: dict[str, Station], result: Result) -> list[Station]:
    """Picks that came with a batch's catalog, or as a table in memory, are only in the result."""
    for fit in result.stations if not result.direct and not result.location else ():
        if station := stations.get(fit.station):
            stations[fit.station] = replace(
                station,
                p_pick_s=station.p_pick_s or fit.p_pick_s,
                polarities=station.polarities or fit.polarities,
            )
    return list(stations.values())
