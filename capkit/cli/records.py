"""Commands on records: check, and download."""

from dataclasses import asdict
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import click

import capkit
from capkit.cli import options as shared
from capkit.cli.running import Run, command
from capkit.core import NoSolutionError, remark_rows

if TYPE_CHECKING:
    from greens.models import Model

_MODEL_ROWS = 30


@command("check", needs=["data"], example="my_event --units cm/s")
@shared.path_argument("data")
@shared.earth
@shared.reading
@shared.windows
def check(run: Run, data: str, model: str | None = None, **settings: Any) -> None:
    """Show what is read, and what would be dropped."""
    from capkit.core import Remarks, format_time
    from capkit.io import noting_tables

    with noting_tables() as tables:
        event = capkit.read_event_data(data, **shared.take_reading(settings))
    seen = capkit.check(event, model, **settings)
    origin, stations = seen.event.origin, seen.stations()
    said = seen.remarks + Remarks(warnings=tables.warnings)
    known = {"at": origin.latitude is not None and f"{origin.latitude:.3f}, {origin.longitude:.3f}",
             "depth": origin.depth_km is not None and f"{origin.depth_km:.1f} km",
             "magnitude": origin.magnitude is not None and f"{origin.magnitude:.1f}"}  # fmt: skip
    run.say(
        ", ".join(
            [
                f"Origin {format_time(origin.time)}",
                *(f"{name} {text}" for name, text in known.items() if text),
            ]
        ),
        f"Records in {seen.event.units}; peaks below are in SI units."
        if seen.event.units
        else "Records in unknown units.",
        "Bands: "
        + ", ".join(
            f"{wave.capitalize()} {low:g}-{high:g} Hz" for wave, (low, high) in seen.bands.items()
        ),
    )
    if earth := seen.model:
        say_model(run, earth)
    say_columns(run, tables.columns)
    titles = ["Station", "km", "Azimuth", "Read", "Hz", "From (s)", "To (s)", "Peak"]
    titles += [wave.capitalize() for wave in seen.bands]
    run.table(titles, [list(station.values()) for station in stations])
    run.remark(said.notes, said.dropped, said.warnings)
    summary = {
        "units": seen.event.units,
        "origin_time": format_time(origin.time),
        "bands": seen.bands,
        "stations": stations,
        "model": earth
        and {"name": earth.name, "spherical": earth.spherical, "nodes": earth.nodes.tolist()},
        "columns": tables.columns,
    }
    run.finish(summary | asdict(said) | {"remarks": remark_rows(**vars(said))}, run.draw(seen))
    if not (seen.segments or seen.direct):
        raise NoSolutionError("No station is usable, for the reasons above.")


def say_model(run: Run, model: "Model") -> None:
    """The top of each layer; for a model with gradients, each node."""
    nodes = model.nodes.tolist()
    pairs = list(pairwise(nodes))
    layered = all(above[0] == below[0] or above[1:] == below[1:] for above, below in pairs)
    if layered:
        nodes = nodes[:1] + [below for above, below in pairs if above[1:] != below[1:]]
    shape = "spherical" if model.spherical else "flat"
    kind = "uniform layers" if layered else "linear between these depths"
    run.say(f"Model {model.name} ({shape}, {kind}):")
    titles = (
        "Top (km)" if layered else "Depth (km)",
        "Vp (km/s)",
        "Vs (km/s)",
        "g/cm³",
        "Qp",
        "Qs",
    )
    run.table(titles, [[f"{value:.5g}" for value in node] for node in nodes[:_MODEL_ROWS]])
    if len(nodes) > _MODEL_ROWS:
        run.say(f"... and {len(nodes) - _MODEL_ROWS} more, to {nodes[-1][0]:g} km; see --json.")


def say_columns(run: Run, tables: dict[str, dict[str, str]]) -> None:
    """What each title of each table was read as."""
    for where, meanings in tables.items():
        used = [t if t == name else f"{t} as {name}" for t, name in meanings.items() if name]
        unused = [title for title, name in meanings.items() if title and not name]
        rest = f" Not used: {', '.join(unused)}." if unused else ""
        run.say(f"Columns of {where}: {', '.join(used)}.{rest}")


@command(
    "download", needs=["event", "server"], example="quake.xml --server GEOFON --output my_event"
)
@click.argument("event", required=False)
@click.option(
    "--server", metavar="URL_OR_NAME", help="An FDSN data centre, such as GEOFON or SCEDC."
)
@click.option(
    "--event-server",
    metavar="URL_OR_NAME",
    help="Where the event id comes from.  [default: the same]",
)
@shared.number("--max-distance", "max_distance_km", "KM", "Of a station.  [default: 400]")
@shared.choice("--waves", "regional teleseismic both", "Which stations.  [default: regional]")
@click.option("--networks", metavar="NET,NET", help="Codes, with wildcards.  [default: *]")
@click.option("--channels", metavar="CHA,CHA", help="Codes, with wildcards.  [default: BH?,HH?]")
@shared.number(
    "--timeout", "timeout_s", "S", "Of each request.  [default: 60]", click.FloatRange(0.1)
)
def download(run: Run, event: str, server: str, **filters: Any) -> None:
    """Fetch an event's records and responses.

    EVENT is an id at the server, or a file with one event. Run again to fetch what failed.
    """
    done = capkit.download_event(event, server, run.output, **filters)
    run.remark(dropped=done.dropped)
    run.say(f"{len(done.stations)} stations. Next: capkit invert {run.output} --output solution")
    run.finish(
        {"stations": done.stations, "dropped": [asdict(drop) for drop in done.dropped]}, done.files
    )
