"""Commands on many events: batch, and report."""

import math
from typing import Any

import click

import capkit
from capkit.cli import options as shared
from capkit.cli.running import Run, command
from capkit.cli.terminal import brief
from capkit.core import counted

_ROWS_SHOWN, _FAILURES_SHOWN = 30, 8


@command("batch", needs=["catalog"])
@shared.path_argument("catalog")
@shared.archive
@shared.earth
@shared.executor
@shared.stations
@shared.weights
@shared.picks
@shared.units
@shared.search
def batch(run: Run, catalog: str, **settings: Any) -> None:
    """Invert every event of a catalog.

    CATALOG is CSV, QuakeML or ndk. A column named like a flag sets it for its event. A rerun does
    only what is missing or changed.
    """
    models = shared.take_models(settings)
    table = capkit.batch(catalog, model=models, output=run.output, figures=run.figures, **settings)
    solved, failed = (table[table["status"] == status] for status in ("solved", "failed"))
    if 0 < len(solved) <= _ROWS_SHOWN:
        run.table(
            ("Event", "Mw", "Depth", "Strike/dip/rake", "Fit", "Stations", "Quality"),
            [
                (
                    r["event_id"],
                    "" if r["mw"] is None or math.isnan(r["mw"]) else f"{r['mw']:.2f}",
                    f"{r['depth_km']:.1f}",
                    f"{r['strike']:.0f}/{r['dip']:.0f}/{r['rake']:.0f}",
                    f"{r['variance_reduction']:.0f}%",
                    r["n_stations"],
                    r["quality"],
                )
                for r in solved.to_dict("records")
            ],
        )
    run.say(
        *(
            brief(f"Failed {row['event_id']}: {row['reason']}")
            for row in failed.to_dict("records")[:_FAILURES_SHOWN]
        )
    )
    if len(failed) > _FAILURES_SHOWN:
        run.say(f"catalog.csv has the reasons for {len(failed) - _FAILURES_SHOWN:,} more.")
    grades = solved["quality"].value_counts().sort_index()
    run.say(
        f"{len(solved)} solved "
        f"({', '.join(f'{n} {grade}' for grade, n in grades.items()) or 'none'}), "
        f"{len(failed)} failed"
    )
    if warned := int((solved["warnings"] != "").sum()):
        run.remark(warnings=[f"catalog.csv has warnings for {counted(warned, 'solution')}."])
    files = [
        run.output / "catalog.csv",
        run.output / "catalog.xml",
        run.figure("map") if len(solved) else None,
    ]
    run.finish({"solved": len(solved), "failed": len(failed)}, files)
    if not len(solved):
        click.get_current_context().exit(1)


@command("report")
@shared.path_argument("results")
def report(run: Run, results: str | None = None) -> None:
    """Write a self-contained HTML report.

    RESULTS is the output folder of invert, locate or batch. The report goes there too, unless
    --output says otherwise.
    """
    elsewhere = run.chosen_output / "report.html" if results and run.chosen_output else None
    run.finish({}, [capkit.write_report(results or run.output, elsewhere)])
