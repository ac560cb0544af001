"""The cluster commands."""

from typing import TYPE_CHECKING, Any

import click

import cluster as api
from capkit.cli import Run, command, together, types
from capkit.cli import options as shared
from capkit.core import NoSolutionError, counted

if TYPE_CHECKING:
    from cluster.directivity.result import Directivity

_ROWS_SHOWN = 12

records = together(
    shared.path_argument("catalog"), shared.archive, shared.stations, shared.units, shared.workers
)


@click.group()
def cluster() -> None:
    """Calibrate paths, solve small events, and find ruptures in a cluster.

    Start with `capkit example bigbear --run`.
    """


@command("calibrate", needs=["catalog", "data", "model"])
@records
@shared.model
@shared.band_option("--band", "In Hz.  [default: 0.5,2]")
@click.option("--min-correlation", type=float, help="Of a P wave that counts.  [default: 0.9]")
@click.option("--min-events", type=int, metavar="N", help="Behind each factor.  [default: 3]")
@click.option("--max-spread", type=float, help="Of log10 of a factor.  [default: 0.2]")
@shared.numbers(
    "--crossover", "crossover_km", 2, "KM,KM", "Distances to leave out.  [default: 130,170]"
)
@shared.number("--max-distance", "max_distance_km", "KM", "Of a station.  [default: 250]")
@shared.source_duration
def calibrate(run: Run, **values: Any) -> None:
    """Measure each station's amplitude amplification factors.

    CATALOG holds long-period solutions: the output of `capkit batch`, or a CSV with time,
    latitude, longitude, depth_km, strike, dip, rake and mw.
    """
    from capkit.io import write_frame

    factors = api.calibrate(**values)
    table = factors.to_frame()
    run.say(
        f"{table['station'].nunique()} stations calibrated with {len(factors.event_offsets)} events"
    )
    for component, own in table.groupby("component"):
        low, middle, high = own["factor"].quantile([0, 0.5, 1])
        run.say(
            f"{component}: {counted(len(own), 'factor')} from {low:.2f} to {high:.2f}, median "
            f"{middle:.2f}"
        )
    run.remark(dropped=factors.dropped, warnings=factors.warnings)
    files = [
        factors.save(run.output / "factors.json"),
        write_frame(table, run.output / "factors.csv"),
    ]
    run.finish(factors.to_dict(bulk=False), files + run.draw(factors))


@command("invert", needs=["catalog", "data", "factors"])
@records
@shared.path_option("--factors", "FILE", "From `capkit cluster calibrate`.")
@shared.path_option(
    "--pairs", "CSV", "From `capkit coda relocate --joint`: angles between the mechanisms."
)
@click.option("--min-snr", type=float, help="Of a P wave of average radiation.  [default: 2]")
@shared.selection
@click.option(
    "--refine/--no-refine", help="Try to improve the factors with these events.  [default: refine]"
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
@shared.number("--bootstrap", "bootstrap", "N", "Draws for the uncertainty.  [default: 100]", int)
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
    summary = {"solved": len(solved), "accepted": len(accepted), "failed": len(table) - len(solved)}
    run.finish(summary | {"refinement": test and test._asdict()}, files)
    if not len(solved):
        raise NoSolutionError("No event could be solved, for the reasons above.")


@command("duration", needs=["catalog", "data", "model"])
@records
@shared.model
@shared.picks
@shared.band_option("--band", "The low one, in Hz.  [default: 0.5,2]")
@shared.band_option("--high-band", "In Hz.  [default: 2,20, or what the records allow]")
@shared.number("--max-distance", "max_distance_km", "KM", "Of a station.  [default: 100]")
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
    run.remark(warnings=found.warnings)
    files = [
        write_frame(found.table, run.output / "durations.csv"),
        write_frame(found.measurements, run.output / "duration_measurements.csv"),
    ]
    files += run.draw(found)
    run.finish({"measured": len(measured), "station_terms_s": found.station_terms_s}, files)
    if not len(measured):
        raise NoSolutionError("No duration could be measured, for the reasons above.")


@command("scaling", needs=["table"])
@shared.path_argument("table")
@click.option("--split", type=float, metavar="ML", help="Fit both sides of it too.  [default: 4.5]")
def scaling(run: Run, table: str, **values: Any) -> None:
    """Fit log M0 against ML.

    TABLE is a CSV with magnitude, and mw or moment_nm.
    """
    found = api.fit_scaling(table, **values)
    lines = {
        "all": found,
        f"ML <= {found.split:g}": found.below,
        f"ML > {found.split:g}": found.above,
    }
    run.table(
        ("log10 M0 (N·m)", "Events", "Slope", "Intercept", "Scatter"),
        [
            (
                name,
                line.n_events,
                f"{line.slope:.2f} ± {line.slope_error:.2f}",
                f"{line.intercept:.2f} ± {line.intercept_error:.2f}",
                f"{line.scatter:.2f}",
            )
            for name, line in lines.items()
            if line
        ],
    )
    if found.bends is not None:
        run.say(f"The two slopes {'differ' if found.bends else 'do not differ'} significantly.")
    run.remark(warnings=found.warnings)
    files = [found.save(run.output / "scaling.json"), *run.draw(found)]
    run.finish(found.to_dict(bulk=False), files)


@command("stress", needs=["table"])
@shared.path_argument("table")
@shared.choice(
    "--planes", "unstable listed", "Which nodal plane is the fault.  [default: unstable]"
)
@click.option("--friction", type=float, help="On the faults.  [default: the best from 0.2 to 1]")
@click.option("--wrong-planes", type=float, metavar="SHARE", help="In each draw.  [default: 0.1]")
@shared.number("--bootstrap", "bootstrap", "N", "Draws for the uncertainty.  [default: 1000]", int)
@shared.seed
def stress(run: Run, table: str, **settings: Any) -> None:
    """Invert focal mechanisms for the stress.

    TABLE is a CSV with strike, dip and rake, and perhaps plane_known.
    """
    found = api.invert_stress(table, **settings)
    summary = found.to_dict(bulk=False)
    run.table(
        ("Axis", "Trend", "Plunge", "90% within"),
        [
            (
                f"sigma{n}",
                *(f"{summary[f'sigma{n}_{a}_deg']:.0f}°" for a in ("trend", "plunge")),
                f"{radius:.0f}°",
            )
            for n, radius in enumerate(found.axes_90_deg, 1)
        ],
    )
    run.say(
        "Shape ratio {:.2f} ({:.2f} to {:.2f}), ".format(found.shape_ratio, *found.shape_ratio_90)
        + f"friction {found.friction:g}, mean misfit {found.misfit_deg:.0f}°"
    )
    run.remark(warnings=found.warnings)
    run.finish(summary, [found.save(run.output / "stress.json"), *run.draw(found)])


@command("directivity", needs=["target", "egf"])
@shared.path_argument("target")
@shared.path_argument("egf")
@shared.events
@shared.stations
@shared.picks
@shared.numbers("--mechanism", "mechanism", 3, "S,D,R", "The target's.  [default: from --events]")
@shared.numbers(
    "--egf-mechanism",
    "egf_mechanism",
    3,
    "S,D,R",
    "The EGF's.  [default: from --events, or the target's]",
)
@shared.model
@shared.band_option("--band", "In Hz.  [default: from the magnitude]")
@shared.choice("--phases", "PS P S", "The waves to fit.  [default: PS]")
@click.option("--min-correlation", type=float, help="Of a window that counts.  [default: 0.7]")
@click.option("--min-snr", type=float, help="Of both events.  [default: 3]")
@shared.selection
@shared.number("--bootstrap", "bootstrap", "N", "Draws for the uncertainty.  [default: 200]", int)
@shared.seed
def directivity(run: Run, **values: Any) -> None:
    """Find which way an event ruptured, with a small one as Green's function.

    TARGET and EGF are records, in counts or not. If EGF holds several of the --events, they are
    ranked and the best is taken. The model (generic by default) only gives take-off angles.
    """
    found = api.measure_directivity(**values)
    run.remark(found.notes, found.dropped)
    _present_directivity(run, found)
    run.remark(warnings=found.warnings)
    files = [found.save(run.output / "directivity.json"), *run.draw(found)]
    run.finish(found.to_dict(bulk=False), files)


def _present_directivity(run: Run, found: "Directivity") -> None:
    if found.candidates:
        run.table(
            ("EGF", "km", "Kagan", "Smaller by", "Similarity", "Coda", "Penalty"),
            [list(candidate.model_dump().values()) for candidate in found.candidates],
        )
    if found.models:
        run.table(
            ("Rupture", "Plane", "Azimuth", "Plunge", "km", "km/s", "ΔBIC"),
            [
                (
                    m.kind,
                    m.plane and "{:.0f}/{:.0f}".format(*m.plane),
                    m.azimuth_deg,
                    m.plunge_deg,
                    m.length_km,
                    m.speed_km_s,
                    m.bic,
                )
                for m in found.models
            ],
        )
    used = {window.station for window in found.windows if window.used}
    shape = "rise time" if found.source == "boxcars" else "two subevents, each"
    run.say(
        f"{found.target} over {found.egf}: {found.moment_ratio:g} times the moment, {len(used)} "
        f"stations, {found.band[0]:g}-{found.band[1]:g} Hz, {shape} {found.rise_time_s:g} s",
        found.verdict,
    )
    if found.resolved and (best := found.rupture) and (spread := found.uncertainty):
        if found.plane_resolved and best.plane:
            run.say("  plane    {:.0f}/{:.0f}".format(*best.plane))
        for label, name, form in (
            ("azimuth", "azimuth_deg", "{:.0f}°"),
            ("plunge", "plunge_deg", "{:.0f}°"),
            ("length", "length_km", "{:.2f} km"),
            ("speed", "speed_km_s", "{:.1f} km/s"),
        ):
            value, low, high = map(form.format, (getattr(best, name), *getattr(spread, name)))
            run.say(f"  {label:<8} {value} (90%: {low} to {high})")


for each in (calibrate, invert, duration, scaling, stress, directivity):
    cluster.add_command(each)
