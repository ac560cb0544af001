"""What an event's files hold: its traces, its origin and its stations' metadata."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import obspy

from capkit.core import InputError, Origin, Remarks
from capkit.ingest.event_choice import compare_with_headers, event_among_files, given_events
from capkit.io import (
    WAVEFORM_FORMATS,
    CatalogEvent,
    Metadata,
    detect_format,
    event_of_records,
    find_files,
    header,
    holds_metadata,
    load_metadata,
    read_traces,
)

_SEISMIC_INSTRUMENTS = "HLNPGX?"  # X is what SPECFEM3D gives its synthetics
_LONGEST_SPAN_S = (-900, 9000)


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
    given, label = (None, "") if event is None else given_events(event)
    span = None
    if isinstance(event, Origin | CatalogEvent) and given:
        span = time_span(given[0].origin)
    elif given and len(given) == 1:  # long enough for distant stations too
        span = tuple(obspy.UTCDateTime(given[0].origin.time) + s for s in _LONGEST_SPAN_S)
    traces = _read_waveforms(files, where, span, remarks) if places else _with_codes(data)
    traces = [t for t in traces if _is_seismic(t.stats.channel) and t.stats.sampling_rate > 0]
    if not traces:
        raise InputError(f"{where} holds no seismic channels. Check the path.")
    if given is not None:
        records = where if isinstance(event, list) else ""
        found = event_of_records(given, traces, label, records, lead_s)
        compare_with_headers(found.origin, label, traces, remarks)
    else:
        try:
            found = event_among_files(files, traces, where, remarks)
        except InputError:
            if not placeless:
                raise
            start = min(trace.stats.starttime for trace in traces).datetime.replace(tzinfo=UTC)
            found = CatalogEvent(Origin(start, None, None, name=Path(where).name))
    remarks.notes += found.notes
    remarks.warnings += found.warnings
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


def _find_metadata(stations: Any, files: dict[Path, str | None]) -> Metadata:
    """Files among the records supply what the user's metadata lack altogether."""
    metadata = Metadata() if stations is None else load_metadata(stations)
    if not (lacking := [name for name in ("response", "coordinates") if not metadata.has(name)]):
        return metadata
    beside = Metadata()
    beside.read_files(
        {p: name for p, name in files.items() if stations is None or holds_metadata(p, name)}
    )
    return beside if stations is None else metadata.completed_by(beside, lacking[0])
