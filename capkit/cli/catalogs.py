"""Commands on many events, or on a run's results: batch, report and review."""

import json
import logging
import math
import threading
import webbrowser
from contextlib import suppress
from typing import Any

import click
from click.core import ParameterSource

import capkit
from capkit.cli import options as shared
from capkit.cli.running import Run, command
from capkit.cli.terminal import brief, echo
from capkit.core import counted

_ROWS_SHOWN, _FAILURES_SHOWN = 30, 8


@command(
    "batch",
    needs=["catalog"],
    example="catalog.csv --data archive --stations stations.xml --output solved",
)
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


@command("report", example="capkit_output")
@shared.path_argument("results")
def report(run: Run, results: str | None = None) -> None:
    """Write a self-contained HTML report.

    RESULTS is the output folder of invert, locate or batch. The report goes there too, unless
    --output says otherwise.
    """
    elsewhere = run.chosen_output / "report.html" if results and run.chosen_output else None
    run.finish({}, [capkit.write_report(results or run.output, elsewhere)])


@command("review", example="capkit_output")
@shared.path_argument("results")
@shared.number(
    "--port", "port", "N", "To listen on.  [default: a free one]", click.IntRange(0, 65535)
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@shared.path_option("--data", "PATH", "The records, if they were moved since.")
@shared.path_option("--stations", "PATH", "The stations' metadata, if they were moved since.")
def review(run: Run, results: str | None = None, no_browser: bool = False, **values: Any) -> None:
    """Examine a solution in the browser, change it, and save it.

    RESULTS is the output folder of invert, locate or batch. Each save makes a folder reviewed-N
    in it. The command prints the page's address, and runs until Ctrl-C.
    """
    for name in ("data", "stations"):  # those of a capkit.toml are meant for other commands
        if click.get_current_context().get_parameter_source(name) != ParameterSource.COMMANDLINE:
            values.pop(name, None)
    with capkit.open_review(results or run.output, **values) as server:
        logging.getLogger("capkit").setLevel(logging.WARNING)  # the page shows the progress
        click.echo(json.dumps({"address": server.address}) if run.as_json else server.address)
        echo("Open that address in a browser. Press Ctrl-C here when you are done.", err=True)
        if not no_browser:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.wait()
