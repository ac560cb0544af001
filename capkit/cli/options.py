"""Options that several commands share, so that each has one name and one meaning."""

from collections.abc import Callable
from typing import Any, Literal, get_args, get_origin

import click

from capkit import core
from capkit.cli import types
from capkit.cli.running import Decorator, together

option = click.option


def path_argument(name: str, **more: Any) -> Decorator:
    return click.argument(name, type=types.Location(), required=False, **more)


def path_option(flag: str, metavar: str, text: str) -> Decorator:
    return option(flag, type=types.Location(), metavar=metavar, help=text)


def number(flag: str, name: str, metavar: str, text: str, kind: Any = float) -> Decorator:
    """An option that sets the argument `name` to one number."""
    return option(flag, name, type=kind, metavar=metavar, help=text)


def numbers(flag: str, name: str, count: int | None, metavar: str, text: str) -> Decorator:
    return option(flag, name, type=types.Numbers(count), metavar=metavar, help=text)


def choice(flag: str, choices: str, text: str) -> Decorator:
    return option(flag, type=click.Choice(choices.split()), help=text)


def band_option(flag: str, text: str) -> Decorator:
    return option(flag, type=types.Numbers(2), metavar="LO,HI", help=text)


def flags(*names: str, wanted: Callable[[str, Any], bool] | None = None) -> Decorator:
    """The flags of the settings that are named, or `wanted`, from their declarations."""

    def made() -> list[click.Parameter]:
        fields = core.LocateSettings.model_fields.items()
        return [
            _flag(n, field) for n, field in fields if n in names or (wanted and wanted(n, field))
        ]

    def attach(function: Any) -> Any:
        vars(function).setdefault("__click_params__", []).append(made)
        return function

    return attach


def _flag(name: str, field: Any) -> click.Option:
    flag = core.key_of(name).replace("_", "-")
    kind, words, text = core.value_type(field), core.detail(field, "words"), str(field.description)
    if default := default_text(field.default):
        text += f"  [default: {default}]"
    if kind is bool:
        return click.Option([f"--{flag}/--no-{flag}", name], help=text)
    parts = get_args(kind)
    if get_origin(kind) is Literal:
        kind = click.Choice(parts)
    elif parts:
        count = None if parts[-1] is ... else len(parts)
        kind = types.Names() if parts[0] is str else types.Numbers(count)
    elif kind is str:
        kind = types.Location() if words == "DIR" else types.Model()
    return click.Option([f"--{flag}", name], type=kind, metavar=words or None, help=text)


def default_text(value: Any) -> str:
    """As a flag would give it; empty where capkit chooses."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple):
        return ",".join(map(default_text, value))
    return "" if value is None else value if isinstance(value, str) else f"{value:g}"


model = option(
    "--model",
    type=types.Model(),
    metavar="NAME_OR_FILE",
    help="socal, socal_smooth, cus, scak, gil7, generic, or a model file.",
)
earth = together(
    option(
        "--model",
        type=types.Model(),
        metavar="NAME_OR_FILE",
        help="socal, socal_smooth, cus, scak, gil7, generic, or a model file.  [default: auto, "
        "the global crust along each path]",
    ),
    path_option(
        "--path-models",
        "DIR_OR_CSV",
        "A model for each station: files named after them, or a table.",
    ),
)
event = path_option(
    "--event",
    "FILE",
    "QuakeML, CMTSOLUTION, a table, ...  [default: SAC headers, or such a file in DATA]",
)
stations = path_option(
    "--stations", "PATH", "StationXML, SEED, RESP, pole-zero files or a table of stations."
)
weights = path_option("--weights", "FILE", "A CAP weight file.")
units = option("--units", help="Of the samples: m/s, cm/s, nm/s, m, cm/s2, counts, ...")
picks = path_option("--picks", "FILE", "P times and first motions, as CSV or QuakeML.")
depths = numbers("--depths", "depths_km", None, "FIRST:LAST:STEP", "In km; or a list.")
distances = numbers("--distances", "distances_km", None, "KM,KM", "Or FIRST:LAST:STEP.")
accuracy, flatten, seed = flags("accuracy"), flags("flatten"), flags("seed")
receiver_depth = number(
    "--receiver-depth",
    "receiver_depth_km",
    "KM",
    "Buries the receivers.  [default: the solid surface]",
)
dt = option("--dt", type=float, metavar="S", help="Sampling step.  [default: 0.2]")
duration = number(
    "--duration", "duration_s", "S", "Of the traces.  [default: until the waves are past]"
)
depth = option("--depth", "depth_km", type=float, metavar="KM", help="Of the source.")
azimuth = numbers(
    "--azimuth", "azimuth_deg", None, "DEG", "One, or one for each distance.  [default: 0]"
)
moment_tensor = numbers("--moment-tensor", "moment_tensor", 6, "NN,NE,ND,EE,ED,DD", "In N·m.")
mw = option("--mw", type=click.FloatRange(-5, 10), help="Moment magnitude.")
selection = flags("use", "exclude")
source_duration = flags("source_duration_s")
workers = number(
    "--workers", "workers", "N", "Local processes.  [default: one a core]", click.IntRange(1)
)
events = path_option("--events", "CSV", "The events.  [default: SAC headers]")
archive = path_option(
    "--data", "PATH", "A folder with a folder or file an event id, an SDS archive, or any files."
)

reading = together(event, stations, weights, picks, units)

windows = flags(wanted=lambda _, field: core.detail(field, "step") == "windows")
search = together(
    option("--models", type=types.Models(), metavar="A,B,C", help="More models for the ensemble."),
    flags(wanted=lambda name, _: name in core.Settings.model_fields),
)
locating = flags(wanted=lambda name, _: name not in core.Settings.model_fields)

executor = together(
    workers, option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
)

save_fits = option("--save-fits", is_flag=True, help="Also write the fitted windows as SAC.")


def take(values: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove those of `names` that were set, and return them."""
    return {name: values.pop(name) for name in names if name in values}


def take_reading(values: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `read_event_data`. --use and --exclude serve the search as well."""
    chosen = {name: values[name] for name in ("use", "exclude") if name in values}
    return take(values, "event", "stations", "weights", "picks", "units") | chosen


def take_models(values: dict[str, Any]) -> list[str] | None:
    """--model, then those of --models."""
    names = [*take(values, "model").values(), *values.pop("models", ())]
    return list(dict.fromkeys(names)) or None
