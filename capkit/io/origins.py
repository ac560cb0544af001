"""Origins from event files, ObsPy's events and typed catalogs."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import obspy
from obspy.core import event as qml

from capkit.core import InputError, Origin, Remark, Remarks
from capkit.io.cmt_events import NOTE_ID, read_cmtsolution
from capkit.io.event_xml import read_event_xml
from capkit.io.files import EVENT_FORMATS, detect_format, parse_as
from capkit.io.isola_event import read_isola_event
from capkit.io.origin_choice import choose_origin
from capkit.io.picks import Pick, picks_from_event
from capkit.io.table_row import TableRow
from capkit.io.tables import each_row
from greens.support import read_text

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
    #: What there is to say about how its origin was read and chosen.
    notes: tuple[Remark, ...] = ()
    warnings: tuple[Remark, ...] = ()


def read_catalog(path: Any) -> list[CatalogEvent]:
    """From a path or a DataFrame."""
    if isinstance(path, Path) and not path.is_file():
        raise InputError(f"{path} is not a file. Give a QuakeML, CMTSOLUTION, ndk or CSV file.")
    file_format = detect_format(path) if isinstance(path, Path) else None
    if file_format not in EVENT_FORMATS:
        rows = each_row(path, ORIGIN_COLUMNS, ("time", "latitude", "longitude"))
        return [CatalogEvent(origin_from_row(row)) for row in rows]
    return [from_obspy(event, str(path)) for event in read_obspy_events(path, file_format)]


def read_obspy_events(path: Path, file_format: str | None) -> list[Any]:
    if file_format == "CMTSOLUTION":
        return read_cmtsolution(path)
    if file_format == "ISOLA_EVENT":
        return [_as_event(read_isola_event(path))]
    if file_format in ("QUAKEML", "SCML"):
        return read_event_xml(path, file_format)
    lines: list[str] = []
    for number, line in enumerate(io.StringIO(read_text(path)), 1):
        if line.strip():
            if line.startswith("CENTROID:") != (len(lines) % 5 == 2):
                raise InputError(
                    f"{path}, line {number}: an ndk event has five lines, and the third starts "
                    "with CENTROID. Restore the missing line, or remove the extra one."
                )
            lines.append(line.rstrip("\n"))
    raw = "\n".join(lines).encode()
    events = list(parse_as(obspy.read_events, path, file_format, "Export it again.", raw))
    if 5 * len(events) < len(lines):  # ObsPy passes over what it cannot read
        raise InputError(
            f"{path} has {len(lines)} lines, five an event, but only {len(events)} of its events "
            "can be read. Export it again."
        )
    return events


def _as_event(origin: Origin) -> Any:
    place = {"latitude": origin.latitude, "longitude": origin.longitude}
    return qml.Event(
        resource_id=f"smi:local/isola/{origin.time:%Y%m%dT%H%M%S}",
        origins=[qml.Origin(time=origin.time, depth=1e3 * (origin.depth_km or 0), **place)],
        magnitudes=[qml.Magnitude(mag=origin.magnitude)],
    )


def from_obspy(event: Any, where: str) -> CatalogEvent:
    said = Remarks()
    origin = replace(choose_origin(event, where, said), magnitude=_size(event), name=_name(event))
    place = origin.latitude or 0, origin.longitude or 0, origin.depth_km or 0
    if abs(place[0]) > 90 or abs(place[1]) > 360 or not -10 <= place[2] <= 800:
        raise InputError(
            "{}: the origin of {} is not in the Earth (latitude {:g}, longitude {:g}, depth {:g} "
            "km). Correct it.".format(where, origin.name, *place)
        )
    for comment in event.comments:
        if (identifier := str(comment.resource_id)).startswith(NOTE_ID):
            said.note(identifier.removeprefix(NOTE_ID), comment.text, where)
    return CatalogEvent(origin, picks_from_event(event), tuple(said.notes), tuple(said.warnings))


def _size(event: Any) -> float | None:
    """The preferred magnitude; else the first that is not rejected, nor of a rejected origin."""
    rejected = {str(o.resource_id) for o in event.origins if o.evaluation_status == "rejected"}
    sizes = [m for m in event.magnitudes if m.mag is not None and m.evaluation_status != "rejected"]
    sizes = [m for m in sizes if -9 < m.mag <= 10]  # not -9.9 or 999, which stand for unknown
    wanted = str(event.preferred_magnitude_id)
    sizes.sort(key=lambda m: (str(m.origin_id) in rejected, str(m.resource_id) != wanted))
    return sizes[0].mag if sizes else None


def _name(event: Any) -> str:
    identifier = str(event.resource_id).removesuffix("/event")
    if identifier.startswith("smi:local/capkit/") and event.event_descriptions:
        return event.event_descriptions[0].text  # an id may hold what an identifier may not
    if query := re.search(r"(?i)[?&;/](?:event_?id|evid|id)=([^&;#]+)", identifier):
        return query[1]
    last = re.split("[/=]", identifier.split("&")[0].rstrip("/"))[-1]
    return re.sub(r"\.(quakeml|xml)$", "", last)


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
    if not events:
        raise InputError(f"{where} holds no event. Export it again.")
    spans = {(t.stats.starttime.timestamp, t.stats.endtime.timestamp) for t in traces}
    for lead in (0, lead_s):  # records cut around P may start after the origin
        covered = [
            event
            for event in events
            if any(start - lead <= event.origin.time.timestamp() <= end for start, end in spans)
        ]
        if covered:
            break
    standing = [e for e in covered if all(w.code != "event_rejected" for w in e.warnings)]
    covered = standing or covered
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
