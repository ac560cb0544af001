"""Self-contained HTML reports of an event or a catalog."""

import base64
import csv
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from capkit.core import Findings, InputError, StationFit
from capkit.io import headline, without_text_mark
from capkit.plots.beachball import filled_outlines, source_of_row
from capkit.plots.event import plot_result
from capkit.plots.maps import plot_catalog
from capkit.version import __version__
from greens.support import atomic_path, read_text

_FIT_WIDTH, _FIT_HEIGHT = 170, 44


def write_report(source: Findings | str | Path, path: str | Path | None = None) -> Path:
    """Write report.html for a result, or for the output folder of `invert`, `locate` or `batch`."""
    place = Path() if isinstance(source, Findings) else Path(source)
    folder = place if place.is_dir() else place.parent
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("capkit.plots"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals |= {"headline": headline, "ball": _ball, "fits": _fits, "version": __version__}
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
    return {"title": result.name, "result": result, "figures": figures}


def _catalog(path: Path) -> dict[str, Any]:
    rows = [
        {k: without_text_mark(v or "") for k, v in row.items()}
        for row in csv.DictReader(io.StringIO(read_text(path)))
    ]
    if not rows or not {"event_id", "status", "folder", "moment_tensor_ned"} <= set(rows[0]):
        raise InputError(
            f"{path} is not the catalog.csv of a batch. Give the batch's output folder."
        )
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
    }


def _inline(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


def _ball(row: dict[str, str]) -> str:
    """An SVG path of the compressional quadrants, on a disc of radius 50."""
    elements = source_of_row(row)
    rings = [
        np.asarray(ring) for outline in filled_outlines(elements) for ring in outline.to_polygons()
    ]
    return " ".join(
        "M" + " ".join(dict.fromkeys(f"{50 * x:.0f},{-50 * y:.0f}" for x, y in ring[::2])) + "Z"
        for ring in rings
    )


def _fits(station: StationFit, result: Findings) -> list[dict[str, str] | None]:
    """For each column of windows, its SVG points and its label."""
    peak = max(window.weight * np.abs(window.data).max() for window in station.windows)
    cells = {}
    for window in station.windows:
        step, cell = (
            max(len(window.data) // 60, 1),
            {"label": f"{window.shift_s:+.1f} s, {100 * window.correlation:.0f}%"},
        )
        for name, trace in (("record", window.data), ("synthetic", window.synthetic)):
            y = _FIT_HEIGHT / 2 * (1 - 0.9 * window.weight * np.array(trace[::step]) / peak)
            cell[name] = " ".join(
                f"{a:.0f},{b:.1f}"
                for a, b in zip(np.linspace(0, _FIT_WIDTH, len(y)), y, strict=True)
            )
        cells[window.kind, window.component] = cell
    return [cells.get((kind.name, component)) for kind, component in result.columns]
