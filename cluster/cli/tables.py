"""The commands that need only a table of solutions: scaling and stress."""

from typing import Any

import click

import cluster as api
from capkit.cli import Run, command
from capkit.cli import options as shared


@command("scaling", needs=["table"], as_one=True, example="capkit_output/mechanisms.csv")
@shared.path_argument("table")
@click.option("--split", type=float, metavar="ML", help="Fit both sides of it too.  [default: 4.5]")
def scaling(run: Run, table: str, **values: Any) -> None:
    """Fit log M0 against ML.

    TABLE is a CSV with magnitude, and mw or moment_nm.
    """
    found = api.fit_scaling(table, **values)
    names, rows = ("all", f"ML <= {found.split:g}", f"ML > {found.split:g}"), []
    for name, line in zip(names, (found, found.below, found.above), strict=True):
        if line:
            slope = f"{line.slope:.2f} ± {line.slope_error:.2f}"
            intercept = f"{line.intercept:.2f} ± {line.intercept_error:.2f}"
            rows.append((name, line.n_events, slope, intercept, f"{line.scatter:.2f}"))
    run.table(("log10 M0 (N·m)", "Events", "Slope", "Intercept", "Scatter"), rows)
    if found.bends is not None:
        run.say(f"The two slopes {'differ' if found.bends else 'do not differ'} significantly.")
    run.remark(warnings=found.warnings)
    files = [found.save(run.output / "scaling.json"), *run.draw(found)]
    run.finish(found.to_dict(bulk=False), files)


@command("stress", needs=["table"], as_one=True, example="capkit_output/mechanisms.csv")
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
    summary, rows = found.to_dict(bulk=False), []
    for n, radius in enumerate(found.axes_90_deg, 1):
        angles = summary[f"sigma{n}_trend_deg"], summary[f"sigma{n}_plunge_deg"], radius
        rows.append((f"sigma{n}", *(f"{angle:.0f}°" for angle in angles)))
    run.table(("Axis", "Trend", "Plunge", "90% within"), rows)
    run.say(
        "Shape ratio {:.2f} ({:.2f} to {:.2f}), ".format(found.shape_ratio, *found.shape_ratio_90)
        + f"friction {found.friction:g}, mean misfit {found.misfit_deg:.0f}°"
    )
    run.remark(warnings=found.warnings)
    run.finish(summary, [found.save(run.output / "stress.json"), *run.draw(found)])
