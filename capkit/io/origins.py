"""Origins from QuakeML, CMTSOLUTION, ndk and typed catalogs."""

from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import obspy

from capkit.core import InputError, Origin
from capkit.io.files import EVENT_FORMATS, detect_format, parse_as
from capkit.io.picks import Pick, picks_from_event
from capkit.io.tables import TableRow, read_table

ORIGIN_COLUMNS = {
    "id": ("event_id", "eventid", "event", "evid", "name", "publicid"),
    "time": ("origin_time", "origintime", "datetime", "date_time", "timestamp", "utc", "ot"),
    "date": ("origin_date", "day"),
    "latitude": ("lat", "evla"),
    "longitude": ("lon", "long", "lng", "evlo"),
    "depth_km": ("depth", "dep", "evdp", "hypo_depth", "focal_depth", "z_km"),
    "depth_m": (),
    "magnitude": ("mag", "mw", "ml", "mww", "mwr", "md", "mb", "ms", "m"),
}


class CatalogEvent(NamedTuple):
    origin: Origin
    picks: tuple[Pick, ...] = ()


def read_catalog(path: Path) -> list[CatalogEvent]:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give a QuakeML, CMTSOLUTION, ndk or CSV file.")
    file_format = detect_format(path)
    if file_format not in EVENT_FORMATS:
        return [CatalogEvent(origin_from_row(row)) for row in read_origin_rows(path)]
    return [from_obspy(event, str(path)) for event in read_obspy_events(path, file_format)]


def read_origin_rows(path: Path) -> list[TableRow]:
    return read_table(path, ORIGIN_COLUMNS, required=("time", "latitude", "longitude"))


def read_obspy_events(path: Path, file_format: str | None) -> list[Any]:
    return list(parse_as(obspy.read_events, path, file_format, "Export it again."))


def from_obspy(event: Any, where: str) -> CatalogEvent:
    found = event.preferred_origin() or next(iter(event.origins), None)
    if found is not None and found.origin_type == "centroid":  # windows count from the onset
        found = next((o for o in event.origins if o.origin_type == "hypocenter"), found)
    if found is None or None in (found.time, found.latitude, found.longitude):
        raise InputError(f"{where}: an event has no time or no epicenter. Complete or remove it.")
    magnitude = event.preferred_magnitude() or next(iter(event.magnitudes), None)
    identifier = str(event.resource_id).removesuffix("/event")
    name = identifier.replace("=", "/").rsplit("/", 1)[-1]
    if identifier.startswith("smi:local/capkit/") and event.event_descriptions:
        name = event.event_descriptions[0].text  # an id may hold what an identifier may not
    origin = Origin(
        found.time.datetime.replace(tzinfo=UTC),
        float(found.latitude),
        float(found.longitude),
        None if found.depth is None else found.depth / 1e3,
        None if magnitude is None else magnitude.mag,
        name,
    )
    return CatalogEvent(origin, picks_from_event(event))


def origin_from_row(row: TableRow) -> Origin:
    depth, metres = row.optional("depth_km", -10, 800), row.optional("depth_m", -1e4, 8e5)
    return Origin(
        row.time("time", date_column="date"),
        row.number("latitude", -90, 90),
        row.number("longitude", -360, 360),
        depth if metres is None else metres / 1e3,
        row.optional("magnitude", -3, 10),
        row.text("id"),
    )


def event_of_records(
    events: list[CatalogEvent],
    traces: list[Any],
    where: str,
    records: str = "",
    lead_s: float = 120.0,
) -> CatalogEvent:
    """The only event, or the one whose origin time the records cover."""
    if len(events) == 1:
        return events[0]
    spans = {(t.stats.starttime.timestamp, t.stats.endtime.timestamp) for t in traces}
    for lead in (0, lead_s):  # records cut around P may start after the origin
        covered = [
            event
            for event in events
            if any(start - lead <= event.origin.time.timestamp() <= end for start, end in spans)
        ]
        if covered:
            break
    if len(covered) != 1 and records:
        raise InputError(
            f"{where} holds {len(events)} events, and {records} covers {len(covered)} of them. "
            "Give the records of one of them, or a table with only the events to compare."
        )
    if len(covered) != 1:
        raise InputError(
            f"{where} holds {len(events)} events, and the records cover {len(covered)} of them. "
            "Give a file with one event, or solve them all with `capkit batch`."
        )
    return covered[0]
