"""The commands that compare events by their coda."""

from typing import Any

import click

from capkit.cli import Run, command, together, types
from capkit.cli import options as shared
from capkit.core import InputError, Remarks, counted, remark_rows
from cluster import coda as api

_PAIR = "a.mseed b.mseed --events events.csv --stations stations.csv --vs 3.2"

option = click.option
measuring = together(
    shared.band_option(
        "--band", "In Hz, below the corner frequencies.  [default: from the data; dvv: 1,5]"
    ),
    option("--vp", type=float, metavar="KM/S", help="At the source.  [default: 1.73 Vs]"),
    option("--vs", type=float, metavar="KM/S", help="At the source.  [default: 3.5]"),
    shared.choice(
        "--source",
        "dc explosion force acoustic-2d acoustic-3d",
        "The kind of source.  [default: dc]",
    ),
    shared.numbers(
        "--coda", "coda_s", 2, "S,S", "Start and end after P.  [default: from S to the noise]"
    ),
    shared.number("--window", "window_s", "S", "Length of each.  [default: 3 over the bandwidth]"),
    option("--min-snr", type=float, help="Of a window.  [default: 2.5]"),
    shared.number(
        "--max-dvv", "max_dvv_percent", "PERCENT", "The largest velocity change.  [default: 1]"
    ),
    shared.selection,
)
pair = together(
    shared.path_argument("first", metavar="A"),
    shared.path_argument("second", metavar="B"),
    shared.events,
    shared.stations,
    measuring,
)


@command("separation", needs=["first", "second"], as_one=True, example=_PAIR)
@pair
@option("--mechanism", type=types.Numbers(3), metavar="S,D,R", help="Orients the ellipsoid.")
@option("--moment-tensor", type=types.Numbers(6), metavar="NN,NE,ND,EE,ED,DD", help="Any source.")
@option("--force", type=types.Numbers(3), metavar="N,E,D", help="A force's direction.")
@shared.choice(
    "--coefficients",
    "derived published",
    "published gives the papers' estimate.  [default: derived]",
)
def separation(run: Run, **values: Any) -> None:
    """Measure the distance between two events."""
    _present(run, api.measure_separation(**values))


@command("mechanism", needs=["first", "second"], as_one=True, example=_PAIR)
@pair
def mechanism(run: Run, **values: Any) -> None:
    """Measure how far two mechanisms differ, and tell that from distance."""
    _present(run, api.measure_mechanism_change(**values))


@command("dvv", needs=["first", "second"], as_one=True, example=_PAIR)
@pair
@shared.choice("--method", "correlation l2", "What the stretch optimises.  [default: correlation]")
def dvv(run: Run, **values: Any) -> None:
    """Measure the change of wave speed from A to B."""
    _present(run, api.measure_velocity_change(**values))


@command("relocate", as_one=True, example="catalog.csv --data records --stations stations.csv")
@shared.path_argument("catalog")
@shared.archive
@shared.path_option("--pairs", "CSV", "Distances measured before, instead of --data.")
@shared.stations
@measuring
@option("--joint", is_flag=True, help="Add each pair's change of mechanism to pairs.csv.")
@shared.number(
    "--catalog-error", "catalog_error_m", "M", "Use the catalog's places, with this error."
)
@shared.path_option("--differential-times", "FILE", "hypoDD's dt.cc.")
@shared.number("--time-error", "time_error_s", "S", "Of a time of weight 1.  [default: 0.005]")
@shared.model
def relocate(run: Run, catalog: str | None = None, **values: Any) -> None:
    """Measure all pairs of a catalog, and find the events' relative positions."""
    from capkit.io import write_frame

    fitting = shared.take(values, "catalog_error_m", "differential_times", "time_error_s", "model")
    files, said = [], Remarks()
    if (pairs := values.pop("pairs", None)) is None:
        if catalog is None or "data" not in values:
            raise InputError("There are no distances. Give CATALOG and --data, or --pairs.")
        pairs = api.measure_pairs(catalog, **values)
        files.append(write_frame(pairs, run.output / "pairs.csv"))
        known = pairs["separation_m"].count()
        run.say(f"{len(pairs)} pairs: {known} distances and {len(pairs) - known} lower bounds")
        said = Remarks(*(pairs.attrs[name] for name in ("notes", "warnings", "dropped")))
        run.remark(said.notes, said.dropped, said.warnings)
    found = api.relocate(pairs, catalog, stations=values.get("stations"), **fitting)
    run.say(
        f"{len(found.table)} events placed; the distances misfit by {found.rms_misfit:g} of their "
        "errors"
    )
    run.remark(warnings=[each for each in found.warnings if each not in said.warnings])
    said += Remarks(warnings=found.warnings)
    files.append(write_frame(found.table, run.output / "positions.csv"))
    files += run.draw(found)
    summary = {name: getattr(found, name) for name in ("oriented", "rms_misfit", "warnings")}
    summary["remarks"] = remark_rows(**vars(said))
    run.finish(summary | {"events": found.table.to_dict("records")}, files)


def _present(run: Run, found: "api.PairResult") -> None:
    run.remark(dropped=found.dropped)
    run.say(
        f"{found.first} and {found.second}: correlation {found.correlation:.3f} at "
        f"{counted(found.n_stations, 'station')}, {found.frequency_hz:g} Hz, wavelength "
        f"{found.wavelength_m:g} m",
        str(found),
    )
    run.remark(found.notes, (), found.warnings)
    files = [found.save(run.output / f"{found.STEM}.json"), *run.draw(found)]
    run.finish(found.to_dict(bulk=False), files)
