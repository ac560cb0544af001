"""The commands that read a whole catalog's P waves: calibrate, invert and duration."""

from typing import Any

import click

import cluster as api
from capkit.cli import Run, command, together, types
from capkit.cli import options as shared
from capkit.core import NoSolutionError, counted, remark_rows

_ROWS_SHOWN = 12

records = together(
    shared.path_argument("catalog"), shared.archive, shared.stations, shared.units, shared.workers
)


@command(
    "calibrate",
    needs=["catalog", "data", "model"],
    as_one=True,
    example="solutions.csv --data records --model socal",
)
@records
@shared.model
@shared.band_option("--band", "In Hz.  [default: 0.5,2, or higher for small or near events]")
@click.option(
    "--min-correlation",
    type=float,
    help="Of a P wave that counts.  [default: 0.9, or 0.8 above 4 Hz]",
)
@click.option(
    "--min-events",
    type=int,
    metavar="N",
    help="Behind each factor.  [default: half of the events, at most 3]",
)
@click.option("--max-spread", type=float, help="Of log10 of a factor.  [default: 0.2]")
@shared.numbers(
    "--crossover", "crossover_km", 2, "KM,KM", "Distances to leave out.  [default: 130,170]"
)
@shared.number(
    "--max-distance", "max_distance_km", "KM", "Of a station.  [default: 250, or less above 4 Hz]"
)
@shared.number(
    "--source-error",
    "source_error_deg",
    "DEG",
    "Holds 90% of the solutions' errors.  [default: 15]",
)
@shared.source_duration
def calibrate(run: Run, **values: Any) -> None:
    """Measure each station's amplitude amplification factors.

    CATALOG holds long-period solutions: the output of `capkit batch`, or a CSV with time,
    latitude, longitude, depth_km, strike, dip, rake and mw. Records may be counts of unknown gain.
    """
    from capkit.io import write_frame

    factors = api.calibrate(**values)
    table = factors.to_frame()
    run.say(
        f"{counted(table['station'].nunique(), 'station')} calibrated with "
        f"{counted(len(factors.event_offsets), 'event')}"
    )
    for component, own in table.groupby("component"):
        low, middle, high = own["factor"].quantile([0, 0.5, 1])
        run.say(
            f"{component}: {counted(len(own), 'factor')} from {low:.3g} to {high:.3g}, median "
            f"{middle:.3g}"
        )
    run.remark(factors.notes, factors.dropped, factors.warnings, briefly=True)
    files = [
        factors.save(run.output / "factors.json"),
        write_frame(table, run.output / "factors.csv"),
    ]
    run.finish(factors.to_dict(bulk=False), files + run.draw(factors))


@command(
    "invert",
    needs=["catalog", "data", "factors"],
    as_one=True,
    example="catalog.csv --data records --factors capkit_output/factors.json",
)
@records
@shared.path_option("--factors", "FILE", "From `capkit cluster calibrate`.")
@shared.path_option(
    "--pairs", "CSV", "From `capkit coda relocate --joint`: angles between the mechanisms."
)
@click.option("--min-snr", type=float, help="Of a P wave of average radiation.  [default: 2]")
@shared.selection
@click.option(
    "--refine/--no-refine",
    help="Try to improve the factors with these events.  [default: no-refine]",
)
@click.option(
    "--amplification/--no-amplification", help="Off, every factor counts as 1, for comparison."
)
@click.option(
    "--show",
    type=types.Names(),
    metavar="ID,ID",
    help="Draw these events' fits and subset tests.  [default: the best recorded]",
)
@shared.source_duration
@shared.number("--bootstrap", "bootstrap", "N", "Has no effect: the draws are a fixed set.", int)
@shared.seed
def invert(run: Run, show: tuple[str, ...] = (), **values: Any) -> None:
    """Find small events' mechanisms and moments from P waves.

    CATALOG needs time, latitude, longitude and depth_km.
    """
    from capkit.io import write_frame

    found = api.invert(**values)
    table, files = found.table, [write_frame(found.table, run.output / "mechanisms.csv")]
    accepted, solved = table[table["accepted"]], table[table["status"] == "solved"]
    for row in table[~table["accepted"]].to_dict("records")[:_ROWS_SHOWN]:
        run.say(f"Not accepted {row['event_id']}: {row['reason']}")
    run.say(f"{len(table)} events: {len(solved)} solved, {len(accepted)} accepted")
    if test := found.refinement:
        change = f"{test.misfit_before:.3f} to {test.misfit_after:.3f}"
        outcome = "kept" if test.kept else "not kept"
        run.say(f"Refined factors change the misfit of held-out stations from {change}: {outcome}")
        files += [found.factors.save(run.output / "refined_factors.json")] if test.kept else []
    run.remark(
        ["Stations that were dropped are in the table's `dropped` column."], (), found.warnings
    )
    files += run.draw(found, show=show)
    summary: dict[str, Any] = {
        "solved": len(solved),
        "accepted": len(accepted),
        "failed": len(table) - len(solved),
    }
    summary |= {"remarks": remark_rows(warnings=found.warnings)}
    run.finish(summary | {"refinement": test and test._asdict()}, files)
    if not len(solved):
        raise NoSolutionError("No event could be solved, for the reasons above.")


@command(
    "duration",
    needs=["catalog", "data", "model"],
    as_one=True,
    example="capkit_output/mechanisms.csv --data records --model socal",
)
@records
@shared.model
@shared.picks
@shared.band_option("--band", "The low one, in Hz.  [default: by size; 0.5,2 for M3]")
@shared.band_option("--high-band", "In Hz.  [default: the decade above the low one]")
@shared.number(
    "--max-distance", "max_distance_km", "KM", "Of a station.  [default: 100, or less above 6 Hz]"
)
@click.option("--min-snr", type=float, help="In both bands.  [default: 3]")
@shared.choice(
    "--reference", "smallest model", "What calibrates the paths.  [default: the smallest events]"
)
def duration(run: Run, **values: Any) -> None:
    """Measure source durations and stress drops.

    CATALOG is best the table of `cluster invert`, which has mechanisms and moments.
    """
    from capkit.io import write_frame

    found = api.measure_durations(**values)
    measured = found.table.dropna(subset="duration_s")
    for reason, own in found.table[found.table["reason"] != ""].groupby("reason"):
        names = ", ".join(own["event_id"]) if len(own) <= _ROWS_SHOWN else f"{len(own)} events"
        run.say(f"No duration for {names}: {reason}")
    run.say(f"{len(measured)} of {len(found.table)} events measured")
    for column, label, unit in (
        ("duration_s", "Durations", "s"),
        ("stress_drop_mpa", "Stress drops", "MPa"),
    ):
        if measured[column].notna().any():
            low, middle, high = measured[column].quantile([0, 0.5, 1])
            run.say(f"{label} from {low:.3g} to {high:.3g} {unit}, median {middle:.3g}")
    run.remark(found.notes, (), found.warnings)
    files = [
        write_frame(found.table, run.output / "durations.csv"),
        write_frame(found.measurements, run.output / "duration_measurements.csv"),
    ]
    files += run.draw(found)
    summary = {"measured": len(measured), "station_terms_s": found.station_terms_s}
    run.finish(
        summary | {"remarks": remark_rows(notes=found.notes, warnings=found.warnings)}, files
    )
    if not len(measured):
        raise NoSolutionError("No duration could be measured, for the reasons above.")
