"""Self-contained HTML reports of an event or a catalog."""

import base64
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.core import Findings, InputError, StationFit
from capkit.io import read_batch_rows
from capkit.plots.beachball import source_of_row
from capkit.plots.event import plot_result
from capkit.plots.maps import plot_catalog
from capkit.plots.pages import templates
from capkit.plots.vectors import station_map, trace_path
from greens.support import atomic_path


def write_report(source: Findings | str | Path, path: str | Path | None = None) -> Path:
    """Write a report as one HTML file, which needs no other file and no network.

    Parameters
    ----------
    source
        A `Result`, or the output folder of `invert`, `locate` or `batch`, or the result.json or
        catalog.csv in such a folder.
    path
        The file to write. By default it is report.html in that folder, or in the current folder for
        a `Result`.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    This uses the records of ``capkit example synthetic my_event``.

    >>> import capkit
    >>> result = capkit.invert(capkit.read_event_data("my_event/records"), "socal")
    >>> report = capkit.write_report(result, "my_event.html")
    >>> f"{result.mw:.2f}" in report.read_text(encoding="utf-8")
    True
    """
    place = Path() if isinstance(source, Findings) else Path(source)
    folder = place if place.is_dir() else place.parent
    pages = templates()
    if isinstance(source, Findings):
        page = pages.get_template("event.html").generate(_event(source))
    elif place.suffix == ".csv" or (place.is_dir() and (place / "catalog.csv").is_file()):
        page = pages.get_template("catalog.html").generate(
            _catalog(place / "catalog.csv" if place.is_dir() else place)
        )
    elif place.is_dir() and not (place / "result.json").is_file():
        raise InputError(
            f"{place} holds neither result.json nor catalog.csv. Give the output of a run."
        )
    else:
        page = pages.get_template("event.html").generate(
            _event(Findings.load(place / "result.json" if place.is_dir() else place))
        )
    target = Path(path) if path else folder / "report.html"
    with atomic_path(target) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines(page)
    return target


def _event(result: Findings) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        figures = {path.stem: _inline(path) for path in plot_result(result, folder)}
    farthest_km = max(station.distance_km for station in result.stations)
    chart = station_map(result.latitude, result.longitude, farthest_km)
    return {"title": result.name, "result": result, "figures": figures, "map": chart}


def _catalog(path: Path) -> dict[str, Any]:
    rows = read_batch_rows(path)
    solved = [row for row in rows if row["status"] == "solved"]
    image = None
    if solved:
        with tempfile.TemporaryDirectory() as folder:
            plot_catalog(pd.DataFrame(solved), Path(folder) / "map.png")
            image = _inline(Path(folder) / "map.png")

    def results() -> Iterator[tuple[int, Findings]]:
        """One at a time, as the page is written."""
        for number, row in enumerate(rows):
            if row["status"] == "solved":
                yield (
                    number,
                    Findings.load(
                        path.parent / "events" / Path(row["folder"]).name / "result.json"
                    ),
                )

    return {
        "title": f"{len(solved)} of {len(rows)} events solved",
        "rows": rows,
        "map": image,
        "results": results(),
        "source_of_row": source_of_row,
        "fits": _fits,
    }


def _inline(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


def _fits(station: StationFit, result: Findings) -> list[dict[str, str] | None]:
    """For each column of windows, its SVG paths and its label."""
    peak = max(window.weight * np.abs(window.data).max() for window in station.windows)
    cells = {}
    for window in station.windows:
        cell = {"label": f"{window.shift_s:+.1f} s, {100 * window.correlation:.0f}%"}
        for name, trace in (("record", window.data), ("synthetic", window.synthetic)):
            cell[name] = trace_path(trace[:: max(len(trace) // 60, 1)], peak / window.weight)
        cells[window.kind, window.component] = cell
    return [cells.get((kind.name, component)) for kind, component in result.columns]
