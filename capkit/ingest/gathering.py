"""What an event's files hold: its traces, its origin and its stations' metadata."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import obspy
from obspy.core.event import Event
from obspy.core.event import Origin as ObspyOrigin

from capkit.core import InputError, Origin, Remarks
from capkit.io import (
    EVENT_FORMATS,
    METADATA_FORMATS,
    SOLUTION_FILES,
    WAVEFORM_FORMATS,
    CatalogEvent,
    Metadata,
    detect_format,
    event_of_records,
    find_files,
    from_obspy,
    header,
    load_metadata,
    origin_from_headers,
    read_catalog,
    read_traces,
)

_SEISMIC_INSTRUMENTS = "HLNPG?"


class Gathered(NamedTuple):
    """What the files hold, before anything is done to the samples."""

    stations: dict[str, list[Any]]  # the traces of each "NET.STA"
    event: CatalogEvent
    metadata: Metadata
    files: dict[Path, str | None]
    where: str  # for messages


def gather(
    data: Any,
    event: Any,
    stations: Any,
    remarks: Remarks,
    placeless: bool = False,
    lead_s: float = 120.0,
) -> Gathered:
    """The seismic traces, their event and their metadata; see `read_event_data`.

    With `placeless`, records that name no event get one with no place, at their start. Of several
    events, the records may start `lead_s` after their own.
    """
    places = places_of(data)
    where = ", ".join(map(str, places[:2])) + ", ..." * (len(places) > 2) or "the stream"
    files = {path: detect_format(path) for place in places for path in find_files(place)}
    known = event.origin if isinstance(event, CatalogEvent) else event
    span = time_span(known) if isinstance(known, Origin) else None
    traces = _read_waveforms(files, where, span, remarks) if places else _with_codes(data)
    traces = [t for t in traces if _is_seismic(t.stats.channel) and t.stats.sampling_rate > 0]
    if not traces:
        raise InputError(f"{where} holds no seismic channels. Check the path.")
    try:
        found = _find_event(event, files, traces, where, remarks, lead_s)
    except InputError:
        if event is not None or not placeless:
            raise
        start = min(trace.stats.starttime for trace in traces).datetime.replace(tzinfo=UTC)
        found = CatalogEvent(Origin(start, None, None, name=Path(where).name))
    by_station: dict[str, list[Any]] = {}
    for trace in traces:
        name = f"{trace.stats.network}.{trace.stats.station}".lstrip(".")
        by_station.setdefault(name, []).append(trace)
    return Gathered(by_station, found, _find_metadata(stations, files), files, where)


def places_of(data: Any) -> Sequence[Any]:
    """The folders, files or globs that `data` names; a Stream names none."""
    given = list(data) if isinstance(data, obspy.Stream | list | tuple) else [data]
    if all(isinstance(each, obspy.Trace) for each in given):
        return []
    if not all(isinstance(each, str | Path) for each in given):
        raise InputError(f"A {type(data).__name__} holds no records. Give paths or a Stream.")
    return given


def time_span(origin: Origin) -> tuple[Any, Any]:
    """The times between which an event's regional records lie."""
    time = obspy.UTCDateTime(origin.time)
    return time - 300, time + 1500


def _with_codes(stream: Any) -> list[Any]:
    """SAC's rotation wipes channel codes, and a Stream has no file names to tell them by."""
    traces, azimuths = [], defaultdict[str, list[float]](list)
    for trace in [stream] if isinstance(stream, obspy.Trace) else stream:
        azimuth, inclination = (header(trace, name) for name in ("cmpaz", "cmpinc"))
        if not trace.stats.channel and azimuth is not None:
            trace, seen = obspy.Trace(trace.data, trace.stats.copy()), azimuths[trace.id]
            if inclination in (0, 180):
                trace.stats.channel = "Z"
            else:
                seen += [azimuth] * (azimuth not in seen)
                trace.stats.channel = str(seen.index(azimuth) + 1)
        traces.append(trace)
    return traces


def _is_seismic(channel: str) -> bool:
    """Not a log, a mass position or a barometer."""
    return len(channel) != 3 or (channel[1] in _SEISMIC_INSTRUMENTS and channel[0] not in "AOUV")


def _read_waveforms(
    files: dict[Path, str | None], where: str, span: tuple[Any, Any] | None, remarks: Remarks
) -> list[Any]:
    traces = []
    for path, name in files.items():
        if name in WAVEFORM_FORMATS:
            traces += read_traces(path, name, remarks, span)
        elif name is None and path.suffix.lower() in (".sac", ".mseed", ".z", ".r", ".t"):
            remarks.drop(
                path.name, "unreadable: empty, or neither SAC nor miniSEED", code="unreadable"
            )
    if not traces:
        when = " for the time of the event" if span else ""
        cause = f" ({remarks.dropped[0]})" if remarks.dropped else ""
        raise InputError(
            f"{where} holds no readable records{when}{cause}. Give SAC or miniSEED files."
        )
    return traces


def _find_event(
    event: Any,
    files: dict[Path, str | None],
    traces: list[Any],
    where: str,
    remarks: Remarks,
    lead_s: float,
) -> CatalogEvent:
    if isinstance(event, Origin):
        return CatalogEvent(event)
    if isinstance(event, CatalogEvent):
        return event
    if isinstance(event, list):
        return event_of_records(event, traces, "The table of events", where, lead_s)
    if isinstance(event, str | Path):
        return event_of_records(read_catalog(Path(event)), traces, str(event))
    if event is not None:
        events = event if isinstance(event, obspy.Catalog) else [event]
        events = [Event(origins=[e]) if isinstance(e, ObspyOrigin) else e for e in events]
        if not all(isinstance(each, Event) for each in events):
            kind = type(event).__name__
            raise InputError(f"A {kind} is no event. Give a file, an Origin or an ObsPy Event.")
        return event_of_records([from_obspy(e, "the event") for e in events], traces, "The catalog")
    candidates = [path for path, name in files.items() if name in EVENT_FORMATS]
    own = [
        p for p in candidates if p.name in SOLUTION_FILES and p.with_name("result.json") in files
    ]
    candidates = [path for path in candidates if path not in own] or candidates[:1]
    has_headers = any(header(trace, "evla") is not None for trace in traces)
    if has_headers or not candidates:
        return CatalogEvent(origin_from_headers(traces, where, remarks))
    remarks.note(
        "event_from_file", f"The event comes from {', '.join(path.name for path in candidates)}."
    )
    return event_of_records([e for path in candidates for e in read_catalog(path)], traces, where)


def _find_metadata(stations: Any, files: dict[Path, str | None]) -> Metadata:
    if stations is not None:
        return load_metadata(stations)
    metadata = Metadata()
    for path, name in files.items():
        if name in METADATA_FORMATS:
            metadata.read_file(path, name)
    return metadata
