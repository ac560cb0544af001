"""A catalog's rows as events with their own settings. A bad row keeps its place, with a reason."""

import difflib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from obspy import Catalog

from capkit.core import InputError, Settings, key_of
from capkit.io import (
    EVENT_FORMATS,
    ORIGIN_COLUMNS,
    CatalogEvent,
    Table,
    TableRow,
    detect_format,
    each_row,
    origins,
    require_few_rows,
    warn_of_table,
)

MAX_EVENTS = 200_000
PATH_COLUMNS = ("data", "stations_file", "weights", "picks")
#: Column -> setting. A column has its flag's name or its setting's.
_SETTING_COLUMNS = {
    spelling: name
    for name in (*Settings.model_fields, "model", "units", *PATH_COLUMNS)
    for spelling in (name, key_of(name))
}
_SOURCES = ("dc", "deviatoric", "full", "force")


@dataclass(frozen=True)
class Entry:
    event_id: str
    event: CatalogEvent | None = None
    fault: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    extra: dict[str, str] = field(default_factory=dict)  # other columns, which are passed on


def read_entries(catalog: Table | Catalog) -> list[Entry]:
    if isinstance(catalog, Catalog):
        entries = [_from_event(event, n, "The catalog") for n, event in enumerate(catalog, 1)]
    elif isinstance(catalog, pd.DataFrame):
        entries = _from_table(catalog, Path())
    elif not (path := Path(catalog)).is_file():
        raise InputError(f"{path} is not a file. Give a catalog as CSV, .xlsx, QuakeML or ndk.")
    elif (name := detect_format(path)) in EVENT_FORMATS:
        entries = [
            _from_event(event, n, str(path))
            for n, event in enumerate(origins.read_obspy_events(path, name), 1)
        ]
    else:
        entries = _from_table(path, path.parent)
    if not 0 < len(entries) <= MAX_EVENTS:
        raise InputError(
            f"The catalog has {len(entries):,} events. Give 1 to {MAX_EVENTS:,} a run."
        )
    seen: set[str] = set()
    for i, entry in enumerate(entries):
        if entry.event_id.casefold() in seen:
            entries[i] = replace(
                entry, event=None, fault="An earlier row has the same id. Rename or remove one."
            )
        seen.add(entry.event_id.casefold())
    return entries


def _from_event(event: Any, number: int, where: str) -> Entry:
    try:
        found = origins.from_obspy(event, where)
    except InputError as error:
        return Entry(f"event-{number}", fault=str(error))
    return Entry(found.origin.name, found)


def _from_table(table: Table, folder: Path) -> list[Entry]:
    rows = each_row(table, ORIGIN_COLUMNS, ("time", "latitude", "longitude"))
    require_few_rows(table, MAX_EVENTS)
    listed = list(rows)  # a broken row is refused before the slower work on the others
    entries = [_from_row(row, number, folder) for number, row in enumerate(listed, 1)]
    for column in entries[0].extra if entries else ():
        near = difflib.get_close_matches(column, _SETTING_COLUMNS, n=1, cutoff=0.86)
        if near and near != [column] and column not in ("stations", "n_stations"):
            where = "The table" if isinstance(table, pd.DataFrame) else str(table)
            text = f"the column {column} sets nothing. If it is {near[0]}, give it that name."
            warn_of_table("column_unused", where, text)
    return entries


def _from_row(row: TableRow, number: int, folder: Path) -> Entry:
    settings, extra = {}, {}
    for column in row.columns:
        name, text = _SETTING_COLUMNS.get(column), row.text(column)
        if name is None or (name == "source" and text.lower() not in _SOURCES):  # often an agency
            if column and column not in ORIGIN_COLUMNS:
                extra[column] = text
        elif row.has(column):
            is_path = name in PATH_COLUMNS or (
                name in ("model", "greens") and (folder / text).exists()
            )
            settings[name] = (
                str((folder / text).absolute())
                if is_path
                else text.lower()
                if name == "source"
                else text
            )
    try:
        origin = origins.origin_from_row(row)
    except InputError as error:
        return Entry(row.text("id") or f"event-{number}", fault=str(error), extra=extra)
    origin = replace(origin, name=origin.name or f"{origin.time:%Y%m%dT%H%M%S.%f}"[:-5])
    return Entry(origin.name, CatalogEvent(origin), "", settings, extra)
