"""Options that several commands share, so that each has one name and one meaning."""

from typing import Any

import click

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
accuracy = number(
    "--accuracy", "accuracy", "X", "Relative error of the Green's functions.  [default: 0.01]"
)
flatten = option("--flatten/--no-flatten", help="Treat the model as a sphere.")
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
seed = option("--seed", type=int, help="Of the random draws.  [default: 0]")

selection = together(
    option(
        "--use",
        type=types.Names(),
        metavar="STA,STA",
        help="Use only these stations, or sensors such as CI.PAS.10.HH.",
    ),
    option("--exclude", type=types.Names(), metavar="STA,STA", help="Leave these out."),
)
source_duration = number(
    "--source-duration",
    "source_duration_s",
    "S",
    "Of the moment rate.  [default: from the magnitude]",
)
workers = number(
    "--workers", "workers", "N", "Local processes.  [default: one a core]", click.IntRange(1)
)
events = path_option("--events", "CSV", "The events.  [default: SAC headers]")
archive = path_option(
    "--data", "PATH", "A folder with a folder or file an event id, an SDS archive, or any files."
)

reading = together(event, stations, weights, picks, units)

windows = together(
    choice(
        "--waves", "regional teleseismic both", "Which to fit.  [default: what the stations allow]"
    ),
    band_option("--pnl-band", "In Hz.  [default: from distance, noise and fit]"),
    band_option("--surface-band", "In Hz.  [default: from distance, noise and fit]"),
    band_option("--tele-p-band", "Of teleseismic P, in Hz.  [default: from noise and fit]"),
    band_option("--tele-s-band", "Of teleseismic SH, in Hz.  [default: from noise and fit]"),
    option(
        "--steep-low-cut/--no-steep-low-cut",
        help="Cut long periods sharply.  [default: if their noise far exceeds the event]",
    ),
    selection,
    number(
        "--max-distance", "max_distance_km", "KM", "Of a station.  [default: from the magnitude]"
    ),
    number(
        "--min-snr",
        "min_snr",
        "X",
        "Drop windows under this signal-to-noise ratio.  [default: let noisy ones fade]",
    ),
    option(
        "--weigh-windows/--no-weigh-windows",
        help="Weigh windows by their noise and size.  [default: weigh]",
    ),
    option(
        "--screen/--no-screen",
        help="Drop mis-scaled, reversed and mistimed stations.  [default: screen]",
    ),
    option(
        "--keep-faulty/--no-keep-faulty",
        help="Only warn of such stations, and keep them.  [default: drop them]",
    ),
    option(
        "--distrust",
        type=types.Names(),
        metavar="STA,STA",
        help="Drop these as if they were found faulty, which cannot raise the grade.",
    ),
    choice("--motion", "displacement velocity", "What is fitted.  [default: displacement]"),
    option("--pnl-length", "pnl_length_s", type=float, metavar="S", help="Longest Pnl window."),
    number("--surface-length", "surface_length_s", "S", "Length of the surface-wave windows."),
)

search = together(
    depths,
    choice("--source", "dc deviatoric full force", "The kind of source.  [default: dc]"),
    numbers("--mechanism", "mechanism", 3, "S,D,R", "Hold strike, dip and rake fixed."),
    numbers(
        "--angle-ranges", "angle_ranges", 6, "S,S,D,D,R,R", "Least and greatest strike, dip, rake."
    ),
    windows,
    number(
        "--pnl-weight", "pnl_weight", "X", "A fixed weight on Pnl amplitudes.  [default: adaptive]"
    ),
    number("--pnl-shift", "pnl_shift_s", "S", "Largest time shift.  [default: from distance]"),
    number(
        "--surface-shift", "surface_shift_s", "S", "Largest time shift.  [default: from distance]"
    ),
    *(
        numbers(f"--{kind}-shifts", f"{kind}_shifts_s", 2, "MIN,MAX", "Earliest and latest, in s.")
        for kind in ("pnl", "rayleigh", "love")
    ),
    numbers(
        "--distance-powers",
        "distance_powers",
        2,
        "PNL,SURFACE",
        "Distance scaling.  [default: 1,0.5]",
    ),
    source_duration,
    option(
        "--source-function",
        type=types.Model(),
        metavar="SHAPE_OR_FILE",
        help="The moment rate: triangle, trapezoid, gaussian or a file.  [default: triangle]",
    ),
    number("--grid-step", "grid_step_deg", "DEG", "Before refinement.  [default: 10 for dc]"),
    choice("--norm", "l2 l1", "l1 lessens the pull of poor windows.  [default: l2]"),
    option("--polarities/--no-polarities", help="Use first motions, where given.  [default: use]"),
    number(
        "--bootstrap",
        "bootstrap",
        "N",
        "Draws for the uncertainty; 0 for none.  [default: 200]",
        int,
    ),
    option(
        "--ensemble/--no-ensemble",
        help="Measure the model's error in other plausible Earths.  [default: measure]",
    ),
    option(
        "--vary-bands/--no-vary-bands",
        help="Let the ensemble try bands next to those that you gave.  [default: only yours]",
    ),
    option(
        "--models",
        type=types.Models(),
        metavar="A,B,C",
        help="More models for the ensemble.",
    ),
    number(
        "--perturb",
        "perturb",
        "N",
        "Random variations of the model, for the ensemble.",
        int,
    ),
    seed,
    path_option(
        "--greens", "DIR", "Of capkit, fk, CPS or SPECFEM3D.  [default: compute and cache]"
    ),
    flatten,
    accuracy,
)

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
