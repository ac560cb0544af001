"""Which event the records are of: the user's, that of SAC's headers, or that of a file."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import obspy
from obspy.core.event import Event
from obspy.core.event import Origin as ObspyOrigin

from capkit.core import InputError, Origin, Remarks
from capkit.io import (
    EVENT_FORMATS,
    SOLUTION_FILES,
    CatalogEvent,
    event_of_records,
    from_obspy,
    has_epicenter,
    header,
    origin_from_headers,
    read_catalog,
    tell_difference,
)

_TABLE_NAME = re.compile(r"(?i).*(event|origin|catalog|quake|hypo).*\.(csv|tsv|txt|xlsx)")


def given_events(event: Any) -> tuple[list[CatalogEvent], str]:
    """The user's `event` as a list, and what to call it."""
    if isinstance(event, Origin | CatalogEvent):
        return [CatalogEvent(event) if isinstance(event, Origin) else event], "The given event"
    if isinstance(event, list):
        return event, "The table of events"
    if isinstance(event, str | Path):
        return read_catalog(Path(event)), str(event)
    if hasattr(event, "itertuples"):
        return read_catalog(event), "The table"
    events = event if isinstance(event, obspy.Catalog) else [event]
    events = [Event(origins=[e]) if isinstance(e, ObspyOrigin) else e for e in events]
    if not all(isinstance(each, Event) for each in events):
        kind = type(event).__name__
        raise InputError(f"A {kind} is no event. Give a file, an Origin or an ObsPy Event.")
    return [from_obspy(each, "The event") for each in events], "The catalog"


def compare_with_headers(used: Origin, label: str, traces: list[Any], remarks: Remarks) -> None:
    """The user chose the event, so headers that differ from it are no doubt, only worth a note."""
    with suppress(InputError):
        marked = [trace for trace in traces if has_epicenter(trace)]
        other = origin_from_headers(marked, "", Remarks())
        if all(header(trace, "o") is None for trace in marked):
            other = replace(other, time=used.time)
        tell_difference(used, label, other, "The origin in the SAC headers", remarks, doubt=False)


def event_among_files(
    files: dict[Path, str | None], traces: list[Any], where: str, remarks: Remarks
) -> CatalogEvent:
    """SAC's headers come first, then event files, then tables. The others are compared."""
    has_headers = any(map(has_epicenter, traces))
    paths = [path for path, name in files.items() if name in EVENT_FORMATS]
    own = [p for p in paths if p.name in SOLUTION_FILES and p.with_name("result.json") in files]
    paths = [path for path in paths if path not in own]
    paths += [p for p, name in files.items() if name is None and _TABLE_NAME.fullmatch(p.name)]
    found: list[tuple[Path, CatalogEvent]] = []
    faults: list[tuple[Path, InputError]] = []
    for path in paths or own[: not has_headers]:
        try:
            found.append((path, event_of_records(read_catalog(path), traces, str(path))))
        except InputError as error:
            faults.append((path, error))
    if faults and not (found or has_headers):
        raise faults[0][1]
    if has_headers or not found:
        used, label = CatalogEvent(origin_from_headers(traces, where, remarks)), "The SAC headers"
    else:
        if len(found) > 1:  # a folder may hold the files of many events
            first = event_of_records(_distinct([event for _, event in found]), traces, where)
            found = [pair for pair in found if _is_same(pair[1], first)]
        (path, used), *found = found
        label = path.name
        remarks.note("event_from_file", f"The event comes from {label}.", label)
    label = "The origin in " + label.replace("The ", "the ")
    for path, other in found:
        if len(found) == 1 or _is_same(used, other):
            tell_difference(used.origin, label, other.origin, f"That in {path.name}", remarks)
    for path, fault in faults:
        remarks.note("event_file_unused", f"{path.name} was not used for the event. {fault}")
    return used


def _is_same(one: CatalogEvent, other: CatalogEvent) -> bool:
    return abs((one.origin.time - other.origin.time).total_seconds()) < 15


def _distinct(events: list[CatalogEvent]) -> list[CatalogEvent]:
    return [e for n, e in enumerate(events) if not any(_is_same(e, o) for o in events[:n])]
