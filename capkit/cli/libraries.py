"""The greens commands: libraries and the cache."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import capkit
import greens as api
from capkit.cli import options as shared
from capkit.cli.running import Run, command
from capkit.cli.synthetics import load_model
from capkit.core import InputError


@click.group()
def greens() -> None:
    """Build, inspect and export libraries of Green's functions.

    `invert` needs none of this: it computes and caches what it uses.
    """


@command(
    "build",
    needs=["model", "depths_km"],
    example="--model socal --depths 2:20:2 --max-distance 300 --output my_library",
)
@shared.model
@shared.depths
@shared.number("--max-distance", "max_distance_km", "KM", "Of a station.  [default: 600]")
@shared.number(
    "--max-frequency",
    "max_frequency_hz",
    "HZ",
    "Twice the highest corner to be fitted.  [default: 0.6]",
)
@shared.duration
@shared.choice("--source", "moment force", "The kind of source.  [default: moment]")
@shared.receiver_depth
@shared.flatten
@shared.accuracy
def build(
    run: Run, model: str, depths_km: tuple[float, ...], flatten: bool = False, **sampling: Any
) -> None:
    """Make a library in --output, or add depths to it."""
    sampling = {"max_distance_km": 600.0, "max_frequency_hz": 0.6} | sampling
    earth = load_model(run, model, flatten, sampling["max_distance_km"])
    library = api.Library.create(earth, run.output, **sampling)
    library.extend(depths_km)
    run.finish(_describe(run, library))


@command("info", example="my_library")
@shared.path_argument("library")
def info(run: Run, library: str | None = None) -> None:
    """Describe a library; with none, the cache and the named models."""
    from greens.library import cache_folder, cached_libraries, cap_bytes
    from greens.models import NAMED_MODELS

    if library:
        run.finish(_describe(run, api.Library.open(library)))
        return
    cached = [each.summary() for each in cached_libraries()]
    used = sum(each["bytes"] for each in cached)
    run.say(*(f"{name:<13}{origin}" for name, origin in NAMED_MODELS.items()), "")
    run.say(f"The cache, {cache_folder()}, holds {used / 1e6:.0f} of {cap_bytes() / 1e6:.0f} MB.")
    if cached:
        rows = [
            (
                c["model"],
                f"{c['max_frequency_hz']:.2g}",
                f"{c['max_distance_km']:.0f}",
                len(c["depths_km"]),
                f"{c['bytes'] / 1e6:.0f}",
            )
            for c in cached
        ]
        run.table(("Model", "Hz", "km", "Depths", "MB"), rows)
    run.finish(
        {"cache": str(cache_folder()), "bytes": used, "libraries": cached, "models": NAMED_MODELS}
    )


@command("clear")
def clear(run: Run) -> None:
    """Empty the cache. Libraries that you built are left alone."""
    from greens.library import clear_cache

    freed = clear_cache()
    run.say(f"Freed {freed / 1e6:.0f} MB.")
    run.finish({"bytes": freed})


@command("export", example="--model socal --depths 8,12 --distances 50:150:50 --output socal")
@shared.path_argument("library")
@shared.model
@shared.depths
@shared.distances
@shared.path_option("--data", "DATA", "An event's records: write SPECFEM3D's layout for them.")
@shared.reading
@shared.choice("--source", "moment force", "The kind of source, with --data.  [default: moment]")
@shared.dt
@click.option(
    "--as-fk",
    is_flag=True,
    help="Attenuate as fk does, to reproduce its files; see docs/greens.md.",
)
@click.option("--samples", type=click.IntRange(16), help="A trace.  [default: 1024]")
@click.option("--name", help="Of the model, in the folders' names.  [default: its own]")
@shared.flatten
@shared.accuracy
def export(run: Run, dt: float = 0.2, samples: int = 1024, **values: Any) -> None:
    """Write fk's layout or SPECFEM3D's, for gCAP and MTUQ.

    With --distances, --output gets fk's MODEL_DEPTH folder for each depth. With --data, it gets a
    DEPTH folder with each station's functions. A LIBRARY stands in for --model and --depths.
    """
    from greens.library import export_fk, export_specfem, fk_name

    if ("data" in values) == ("distances_km" in values):
        raise InputError("Give either --distances, for fk's layout, or --data, for SPECFEM3D's.")
    if "data" not in values and values.get("source") == "force":
        raise InputError("fk's layout is written for tensors only. Give --data for forces.")
    stations = _station_headers(run, values) if "data" in values else {}
    distances_km = values.get("distances_km") or [each["dist"] for each in stations.values()]
    if "library" in values:
        library = api.Library.open(values["library"])
        earth, depths = library.model, values.get("depths_km") or library.depths_km
    elif {"model", "depths_km"} <= set(values):
        earth, depths = (
            load_model(run, values["model"], values.get("flatten", False), max(distances_km)),
            values["depths_km"],
        )
    else:
        raise InputError("Give --model and --depths, or a library.")
    name = values.get("name") or fk_name(earth, run.output)
    if not re.fullmatch(r"\w[\w.+-]*", name):
        raise InputError(f"{name!r} cannot name a folder. Give --name with letters and digits.")
    earth = replace(earth, real_rigidity=values.get("as_fk", False))
    functions = api.compute_greens(
        earth,
        depths,
        distances_km,
        dt=dt,
        duration_s=samples * dt,
        source=values.get("source", "moment") if stations else "moment",
        **shared.take(values, "accuracy"),
    )
    if stations:
        if any(depth % 1 for depth in depths):
            run.say("Note: MTUQ looks for depths in folders named after whole kilometres.")
        run.finish({"stations": list(stations)}, export_specfem(functions, stations, run.output))
        return
    folders: list[Path] = export_fk(functions, earth, run.output, name)
    if run.output.resolve().name != name:
        run.say(f"Note: gCAP and MTUQ look for these in a folder named {name}; see also --name.")
    if "_" in name:
        run.say("Note: cap.pl cuts a model's name at '_'. For it, give --name without one.")
    run.finish({"name": name}, folders)


def _station_headers(run: Run, values: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Of the event's regional stations."""
    event = capkit.read_event_data(values["data"], **shared.take_reading(values))
    run.remark(dropped=event.remarks.dropped)
    headers = {
        s.name: {"dist": s.distance_km, "az": s.azimuth_deg, "baz": s.back_azimuth_deg}
        for s in event.stations
        if not s.is_teleseismic
    }
    if not headers:
        raise InputError(f"{values['data']} has no usable regional station. See `capkit check`.")
    return headers


def _describe(run: Run, library: Any) -> dict[str, Any]:
    summary = library.summary()
    depths = summary["depths_km"]
    summary["interpolation_error"] = max(
        (library.interpolation_error(d) for d in depths[:1] + depths[-1:]), default=0.0
    )
    run.say(
        f"{library.folder}: {summary['model']}, {summary['source']} sources, "
        f"{summary['bytes'] / 1e6:.0f} MB",
        f"To {summary['max_frequency_hz']:g} Hz, {summary['duration_s']:.0f} s and "
        f"{summary['max_distance_km']:g} km, "
        f"in steps of {summary['step_km']:g} km",
        f"Depths (km): {', '.join(f'{depth:g}' for depth in depths) or 'none yet'}",
        "Measured error midway between distances: "
        f"{100 * summary['interpolation_error']:.2f}% at worst",
    )
    return summary


for each in (build, info, export, clear):
    greens.add_command(each)
