"""A cluster's events, with what is known of their sources, and the way to their records."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from obspy import Catalog

from capkit.catalog import Archive
from capkit.core import (
    EventData,
    InputError,
    Origin,
    Point,
    destination,
    format_time,
    offset_km,
    parse_units,
    wrap_deg,
)
from capkit.ingest import read_event_data
from capkit.io import (
    EVENT_FORMATS,
    ORIGIN_COLUMNS,
    Table,
    TableRow,
    detect_format,
    each_row,
    find_files,
    find_results,
    from_obspy,
    load_metadata,
    origin_from_row,
    read_obspy_events,
    require_few_rows,
    some,
    table_rows,
    warn_of_table,
)
from capkit.output import Result
from capkit.source import Mechanism, magnitude_from_moment
from greens.support import Floats

COLUMNS = ORIGIN_COLUMNS | {
    "magnitude": ("ml", "catalog_magnitude", "mag"),
    "mw": ("moment_magnitude",),
    "moment_nm": ("m0_nm",),
    "strike": ("str", "strike1", "stk"),
    "dip": ("dip1",),
    "rake": ("rake1", "slip"),
}
MAX_EVENTS = 20_000
_YES, _NO = ("true", "yes", "y", "1", "1.0", "x"), ("false", "no", "n", "0", "0.0")


@dataclass(frozen=True)
class ClusterEvent:
    origin: Origin
    mechanism: Mechanism | None = None
    mw: float | None = None

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def size(self) -> float | None:
        """Mw, or else the catalog's magnitude."""
        return self.origin.magnitude if self.mw is None else self.mw

    @property
    def epicenter(self) -> Point:
        if self.origin.latitude is None or self.origin.longitude is None:
            raise InputError(f"{self.name} has no epicenter. Give it in a table of events.")
        return self.origin.latitude, self.origin.longitude

    def position_km(self, centre: Point) -> np.ndarray:
        """North and east of `centre`, and depth."""
        return np.append(offset_km(centre, self.epicenter), self.origin.depth_km or 0.0)

    def row(self) -> dict[str, Any]:
        """The first columns of every table of events that capkit writes here."""
        origin = self.origin
        names = ("latitude", "longitude", "depth_km", "magnitude")
        head = {"event_id": self.name, "time": format_time(origin.time)}
        return head | {name: getattr(origin, name) for name in names}


def read_events(catalog: Table | Catalog) -> list[ClusterEvent]:
    """From a table, an event file, or a folder of results. Doubtful solutions are not passed on."""
    if isinstance(catalog, Catalog):
        events = [_from_obspy(event, "The catalog") for event in catalog]
    elif not isinstance(catalog, str | Path):
        events = _from_table(catalog)
    elif (path := Path(catalog)).is_dir():
        events = [_from_result(Result.load(file)) for file in find_results([path])]
    elif path.is_file() and (kind := detect_format(path)) in EVENT_FORMATS:
        events = [_from_obspy(event, str(path)) for event in read_obspy_events(path, kind)]
    else:
        events = _from_table(path)
    where = catalog if isinstance(catalog, str | Path) else "The catalog"
    if not 0 < len(events) <= MAX_EVENTS:
        raise InputError(f"{where} has {len(events):,} events. Give 1 to {MAX_EVENTS:,}.")
    names = pd.Index([event.name for event in events])
    if names.has_duplicates:
        raise InputError(f"{where} lists {names[names.duplicated()][0]} twice. Remove one row.")
    return events


def source_rows(catalog: Table | Catalog, required: Sequence[str]) -> list[TableRow]:
    """For methods that need no places: any table, or whatever else `read_events` takes."""
    path = Path(catalog) if isinstance(catalog, str | Path) else None
    if isinstance(catalog, Catalog) or (
        path and (path.is_dir() or (path.is_file() and detect_format(path) in EVENT_FORMATS))
    ):
        blank = dict.fromkeys(Mechanism._fields)
        catalog = pd.DataFrame(
            event.row()
            | {"mw": event.mw}
            | (event.mechanism._asdict() if event.mechanism else blank)
            for event in read_events(catalog)
        )
    return table_rows(catalog, COLUMNS, required)


def centre_of(events: Sequence[ClusterEvent]) -> Point:
    latitudes, longitudes = np.transpose([event.epicenter for event in events])
    east = float(np.median(wrap_deg(longitudes - longitudes[0])))
    return float(np.median(latitudes)), float(wrap_deg(longitudes[0] + east))


def epicenter_of(centre: Point, place_km: Floats) -> Point:
    north, east = place_km[:2]
    return destination(
        centre, float(np.degrees(np.arctan2(east, north))), float(np.hypot(north, east))
    )


def flag(row: TableRow, column: str, default: bool) -> bool:
    text = row.text(column).lower()
    if row.has(column) and text not in _YES + _NO:
        raise row.error(f"{column} is {text!r}. Write true or false.")
    return text in _YES if row.has(column) else default


def is_trusted(row: TableRow) -> bool:
    """False for what `batch` or `cluster invert` marked as failed or doubtful."""
    failed = row.text("status").lower() == "failed" or row.text("quality").upper() == "D"
    return not failed and flag(row, "accepted", True)


def mechanism_of(row: TableRow) -> Mechanism | None:
    if not any(row.has(name) for name in Mechanism._fields):
        return None
    return Mechanism(
        row.number("strike", -360, 360), row.number("dip", 0, 90), row.number("rake", -360, 360)
    )


def mw_of(row: TableRow) -> float | None:
    if not row.has("moment_nm"):
        return row.optional("mw", -5, 10)
    mw = magnitude_from_moment(row.number("moment_nm", 1, 1e24))
    listed = row.optional("mw", -5, 10) or row.optional("magnitude", -3, 10)
    if listed is not None and mw > listed + 3.5:
        raise row.error(
            f"moment_nm means Mw {mw:.1f}, but the magnitude is {listed:g}. If it is in dyne·cm, "
            "divide it by 1e7."
        )
    return mw


def _from_table(table: Table) -> list[ClusterEvent]:
    events, failed = [], []
    rows = each_row(table, COLUMNS, ("time", "latitude", "longitude"))
    require_few_rows(table, MAX_EVENTS)
    for row in rows:
        if row.text("status") == "failed" and not row.has("latitude"):
            failed.append(row.text("id") or row.where)
            continue
        origin = origin_from_row(row)
        name = origin.name or f"{origin.time:%Y%m%dT%H%M%S.%f}"[:-5]
        source = (mechanism_of(row), mw_of(row)) if is_trusted(row) else (None, None)
        events.append(ClusterEvent(replace(origin, name=name), *source))
    if failed:
        where = str(table) if isinstance(table, str | Path) else "The table"
        text = f"failed events with no place were left out: {some(failed)}."
        warn_of_table("rows_left_out", where, text)
    return events


def _from_result(result: Result) -> ClusterEvent:
    place = result.latitude, result.longitude, result.depth_km
    origin = Origin(result.origin_time, *place, result.catalog.magnitude, result.name)
    return ClusterEvent(origin, *((result.mechanism, result.mw) if result.quality < "D" else ()))


def _from_obspy(event: Any, where: str) -> ClusterEvent:
    origin = from_obspy(event, where).origin
    found = event.preferred_focal_mechanism() or next(iter(event.focal_mechanisms), None)
    plane = found and found.nodal_planes and found.nodal_planes.nodal_plane_1
    moment = found and found.moment_tensor and found.moment_tensor.scalar_moment
    if any((comment.text or "") == "Quality D" for comment in event.comments):
        plane = moment = None
    # Beside a moment the preferred magnitude is Mw itself, which says nothing new.
    others = [
        m.mag for m in event.magnitudes if not (m.magnitude_type or "").lower().startswith("mw")
    ]
    return ClusterEvent(
        replace(origin, magnitude=next(iter(others), None)) if moment else origin,
        Mechanism(float(plane.strike), float(plane.dip), float(plane.rake)) if plane else None,
        magnitude_from_moment(moment) if moment else None,
    )


@dataclass(frozen=True)
class EventFiles:
    """All that a worker needs to read one event."""

    event: ClusterEvent
    files: list[Path]
    reading: dict[str, Any] = field(default_factory=dict)  # stations, units and picks
    fault: str = ""

    def read(self) -> EventData:
        if self.fault:
            raise InputError(self.fault)
        return read_event_data(self.files, event=self.event.origin, **self.reading)


def find_records(
    events: Sequence[ClusterEvent], data: str | Path, **reading: Any
) -> list[EventFiles]:
    """What is wrong for every event is raised; what is wrong for one becomes its `fault`."""
    given = {name: value for name, value in reading.items() if value is not None}
    if given.get("units", "counts").lower() != "counts":
        parse_units(given["units"])
    if "stations" in given:
        load_metadata(given["stations"])
    if "picks" in given:
        find_files(given["picks"])
    archive, found = Archive(data), []
    for event in events:
        try:
            found.append(EventFiles(event, archive.files_of(event.origin), given))
        except InputError as error:
            found.append(EventFiles(event, [], fault=str(error)))
    if all(each.fault for each in found):
        raise InputError(found[0].fault)
    return found
