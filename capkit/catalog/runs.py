"""A whole catalog, unattended."""

import io
import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from obspy import Catalog, Inventory

from capkit.catalog.archive import Archive
from capkit.catalog.entries import Entry, read_entries
from capkit.catalog.executor import WorkerLostError, run_tasks
from capkit.catalog.jobs import Job, failed_row, run_job
from capkit.catalog.receipts import RECEIPT_NAME, retire
from capkit.core import (
    InputError,
    Listed,
    Names,
    Settings,
    counted,
    format_time,
    parse_units,
    suggesting,
)
from capkit.forward import ModelChoice, Models
from capkit.io import (
    OUTDATED,
    PathModels,
    Table,
    find_files,
    merge_quakeml,
    readable_name,
    unsolved_event,
    with_table_warnings,
    write_frame,
)
from capkit.output import set_aside
from capkit.source import SourceType
from greens.support import read_text, refuse_to_replace, write_text

log = logging.getLogger(__name__)

COLUMNS = (
    "event_id", "status", "quality", "origin_time", "latitude", "longitude", "depth_km", "mw",
    "strike", "dip", "rake", "variance_reduction", "angle_90_deg", "depth_km_low", "depth_km_high",
    "mw_low", "mw_high", "moment_nm", "moment_tensor_ned", "iso_percent", "clvd_percent",
    "force_ned", "pnl_weight", "azimuthal_gap_deg", "n_stations", "stations", "dropped",
    "warnings", "reason", "catalog_depth_km", "catalog_magnitude", "folder", "probability",
    "centroid_time", "centroid_latitude", "centroid_longitude", "withheld",
)  # fmt: skip
_SUMMARIES = ("catalog.csv", "catalog.xml", "report.html", "map.png", "map.pdf", "map.svg")


@suggesting
@with_table_warnings
def batch(
    catalog: Table | Catalog, data: str | Path | None = None, *,
    model: Models = None, output: str | Path = "capkit_output",
    stations: str | Path | Inventory | None = None, weights: str | Path | None = None,
    picks: str | Path | None = None, units: str | None = None, workers: int | None = None,
    scheduler: str | None = None, figures: str | None = None,
    path_models: PathModels = None,
    # `make settings` writes the rest from capkit/core/settings.py.
    source: SourceType = "dc", waves: str | None = None, depths_km: Listed = None,
    mechanism: Listed = None, angle_ranges: Listed = None, centroid: bool = True,
    pnl_band: Listed = None, surface_band: Listed = None, tele_p_band: Listed = None,
    tele_s_band: Listed = None, steep_low_cut: bool | None = None, motion: str = "displacement",
    pnl_weight: float | None = None, pnl_shift_s: float | None = None,
    surface_shift_s: float | None = None, pnl_shifts_s: Listed = None,
    rayleigh_shifts_s: Listed = None, love_shifts_s: Listed = None,
    pnl_length_s: float | None = None, surface_length_s: float | None = None,
    distance_powers: Listed = (1.0, 0.5), source_duration_s: float | None = None,
    source_function: str | Path = "triangle", grid_step_deg: float | None = None, norm: str = "l2",
    use: Names | None = None, exclude: Names = (), max_distance_km: float | None = None,
    min_snr: float | None = None, weigh_windows: bool = True, screen: bool = True,
    keep_faulty: bool = False, distrust: Names = (), polarities: bool = True, bootstrap: int = 200,
    ensemble: bool = True, vary_bands: bool = False, perturb: int = 0, seed: int = 0,
    flatten: bool | None = None, accuracy: float = 0.01, greens: str | Path | None = None,
) -> pd.DataFrame:  # fmt: skip
    """Invert every event of a catalog.

    A bad event becomes a failed row, and stops nothing. A second run skips the events whose inputs
    and settings have not changed.

    Parameters
    ----------
    catalog
        The events, as a table's file, QuakeML, ndk, a DataFrame or an ObsPy Catalog. A table needs
        the columns time, latitude and longitude. A column that is named like a setting overrides
        that setting for its event.
    data
        The records: a folder with a folder or file for each event id, an SDS archive, or any files
        that cover the origin times. It may be left out if the catalog has a data column.
    model
        The Earth model, as for `invert`.
    output
        The folder that gets catalog.csv, catalog.xml, and each event's result in events/ID.
    stations, weights, picks, units
        These are passed to `read_event_data` for each event.
    workers
        How many local processes to use. By default there is one for each core.
    scheduler
        The address of a Dask scheduler, to run there instead.
    figures
        The format of the figures: "png", "pdf" or "svg". With None, none are drawn.

    Returns
    -------
    pandas.DataFrame
        A row for each event, in the catalog's order. `status` is "solved" or "failed", and `reason`
        explains a failure. Depths are in km, angles in degrees and moments in N·m.

    Notes
    -----
    Every other keyword is a setting of `invert`, and is described there.

    Examples
    --------
    This catalog lists the event of ``capkit example synthetic my_event``.

    >>> import capkit
    >>> import pandas as pd
    >>> row = {"id": "first", "time": "2020-01-01T00:00:00", "latitude": 34.3, "longitude": -116.9}
    >>> catalog = pd.DataFrame([row | {"depth_km": 11, "magnitude": 4.6}])
    >>> table = capkit.batch(catalog, "my_event/records", model="socal", output="run")
    >>> table[["event_id", "status", "mw"]].round(1).to_dict("records")
    [{'event_id': 'first', 'status': 'solved', 'mw': 4.6}]
    """
    entries, folder = read_entries(catalog), Path(output).absolute()
    if isinstance(catalog, str | Path):
        for name in ("catalog.csv", "catalog.xml"):
            refuse_to_replace(folder / name, [Path(catalog)])
    # What is wrong for every event is said once, now.
    settings = Settings.among(locals()).model_dump(exclude_defaults=True)
    models = ModelChoice.of(model, path_models)
    archive = Archive(data) if data else None
    reading = {"units": units} if units else {}
    if units and units.lower() != "counts":
        parse_units(units)
    if isinstance(stations, Inventory):
        stations = _as_file(stations, folder / "inventory_used.xml")
    for name, place in (("stations", stations), ("weights", weights), ("picks", picks)):
        if place is not None and find_files(place):
            reading[name] = str(Path(place).absolute())
    if not archive and not any("data" in entry.settings for entry in entries):
        raise InputError("--data is missing. Give it, or a column of that name.")

    @cache
    def led_by(name: str) -> ModelChoice:
        given = ModelChoice.of(name).given + models.given[1:]
        return replace(models, given=given, names=(name, *models.names[1:]))

    def plan(index: int, entry: Entry) -> Job:
        if entry.event is None:
            raise InputError(entry.fault)
        own = dict(entry.settings)
        place, name = own.pop("data", None), own.pop("model", None)
        if not (place or archive):
            raise InputError("This row names no data, and there is no default. Add one.")
        keys = {
            "stations_file": "stations",
            "weights": "weights",
            "picks": "picks",
            "units": "units",
        }
        own_reading = {key: own.pop(column) for column, key in keys.items() if column in own}
        return Job(
            index,
            entry.event,
            archive.files_of(entry.event.origin)
            if archive and not place
            else find_files(str(place)),
            reading | own_reading,
            led_by(name) if name else models,
            Settings.checked(**settings | own).model_dump(mode="json", exclude_defaults=True),
            folder / "events" / readable_name(entry.event_id),
            figures,
        )

    rows: dict[int, dict[str, Any]] = {}
    jobs = []
    for index, entry in enumerate(entries):
        try:
            job = plan(index, entry)
            if job.fingerprint and (row := job.finished_row()):
                rows[index] = row
            else:
                jobs.append(job)
        except (InputError, OSError) as error:
            rows[index] = failed_row(str(error))
    _clear(folder, entries, rows, bool(jobs))
    log.info("%d of %d events to solve", len(jobs), len(entries))
    for done, (job, outcome) in enumerate(run_tasks(run_job, jobs, workers, scheduler), 1):
        rows[job.index] = (
            failed_row(str(outcome)) if isinstance(outcome, WorkerLostError) else outcome
        )
        log.info(
            "%d/%d %s: %s", done, len(jobs), entries[job.index].event_id, rows[job.index]["status"]
        )
    for job in jobs:
        if rows[job.index]["status"] != "solved":
            retire(job.folder)
    table = _table(entries, rows)
    _write(table, entries, folder, figures)
    return table


def _as_file(inventory: Inventory, path: Path) -> Path:
    """For the workers. An unchanged file keeps its time, so that a rerun skips what is done."""
    inventory.write(buffer := io.BytesIO(), "STATIONXML")
    text = buffer.getvalue().decode()
    return path if path.is_file() and read_text(path) == text else write_text(path, text)


def _clear(
    folder: Path, entries: list[Entry], rows: dict[int, dict[str, Any]], has_jobs: bool
) -> None:
    """Set aside what an earlier run left and this one will not replace."""
    failed = {index for index, row in rows.items() if row["status"] != "solved"}
    own = {readable_name(e.event_id) for index, e in enumerate(entries) if index not in failed}
    earlier = [path.parent for path in folder.glob(f"events/*/{RECEIPT_NAME}")]
    if gone := sum(retire(place) for place in earlier if place.name not in own):
        log.warning(
            "The earlier results of %s that this run does not solve were moved to events/ID/%s.",
            counted(gone, "event"),
            OUTDATED,
        )
    if earlier and (gone or has_jobs):  # if this run is stopped, no summary may tell of the last
        set_aside([folder / name for name in _SUMMARIES], folder, quietly=True)


def _table(entries: list[Entry], rows: dict[int, dict[str, Any]]) -> pd.DataFrame:
    records = []
    for index, entry in enumerate(entries):
        record: dict[str, Any] = dict.fromkeys(COLUMNS) | {
            f"catalog_{name}": text for name, text in entry.extra.items()
        }
        record |= {"event_id": entry.event_id}
        if entry.event:
            origin = entry.event.origin
            record |= {
                "origin_time": format_time(origin.time),
                "catalog_depth_km": origin.depth_km,
                "catalog_magnitude": origin.magnitude,
            }
        if rows[index]["status"] == "solved":
            record["folder"] = f"events/{readable_name(entry.event_id)}"
        records.append(record | rows[index])
    return pd.DataFrame(records).astype(
        {"n_stations": "Int64"} | dict.fromkeys(COLUMNS[4:18], float)
    )


def _write(table: pd.DataFrame, entries: list[Entry], folder: Path, figures: str | None) -> None:
    def events() -> Iterator[Any]:
        rows = zip(entries, table["status"], table["folder"], table["reason"], strict=True)
        for number, (entry, status, place, reason) in enumerate(rows, 1):
            if status == "solved":
                yield folder / place / "solution.xml"
            else:
                origin = entry.event.origin if entry.event else None
                yield unsolved_event(number, entry.event_id, origin, reason)

    write_frame(table, folder / "catalog.csv")
    merge_quakeml(events(), folder / "catalog.xml")
    solved = table[table["status"] == "solved"]
    if figures and len(solved):
        from capkit.plots import plot_catalog  # matplotlib is slow to import

        plot_catalog(solved, folder / f"map.{figures}")
