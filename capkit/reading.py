"""One event's files, in whatever form they come, into `EventData`."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import obspy

from capkit.assembly import Assembler
from capkit.errors import InputError
from capkit.event import EventData, Origin, Remarks, Station
from capkit.io import sac_headers
from capkit.io.files import (
    EVENT_FORMATS,
    METADATA_FORMATS,
    WAVEFORM_FORMATS,
    detect_format,
    find_files,
)
from capkit.io.metadata import Metadata
from capkit.io.names import names_station, networks_of
from capkit.io.origins import CatalogEvent, event_of_records, from_obspy, read_catalog
from capkit.io.picks import Pick, read_picks
from capkit.io.units import Units, parse_units
from capkit.io.waveforms import read_traces
from capkit.io.weights import WeightLine, read_weights

log = logging.getLogger(__name__)

_SEISMIC_INSTRUMENTS = "HLNPG?"


class Gathered(NamedTuple):
    """What the files hold, before anything is done to the samples."""

    traces: list[Any]
    event: CatalogEvent
    metadata: Metadata
    files: dict[Path, str | None]
    where: str  # for messages


def read_event_data(
    data: Any,
    *,
    event: str | Path | Origin | Any = None,
    stations: str | Path | Any = None,
    weights: str | Path | None = None,
    picks: str | Path | None = None,
    units: str | None = None,
) -> EventData:
    """Read, check, deconvolve and rotate the records of one event.

    `data` is a folder, a file, a glob, a list of those, or an ObsPy Stream. `event` (a file or an
    ObsPy Event) and `stations` (files or an Inventory) default to SAC headers and to such files
    among the data. `units` is that of the samples, such as "cm/s", or "counts".
    """
    log.info("Reading records")
    remarks = Remarks()
    traces, found, metadata, files, where = gather(data, event, stations, remarks)
    stated, label = decide_units(units, traces, metadata, found.origin, where, remarks)
    by_station = group_by_station(traces)
    lines = _match_weights(Path(weights), by_station, remarks) if weights else None
    if lines is None and (unused := [p.name for p in files if p.name.lower().startswith("weight")]):
        remarks.notes.append(f"{', '.join(unused)}: not used; name a weight file with --weights.")

    assembler, assembled = Assembler(found.origin, metadata, stated), []
    for name in by_station if lines is None else lines:
        if station := assembler.station(name, by_station[name], remarks):
            assembled.append(station if lines is None else _with_weights(station, lines[name]))
    assembled = _with_picks(assembled, found.picks, found.origin)
    if picks:
        listed = own_picks(Path(picks), found.origin)
        assembled = _with_picks(assembled, listed, found.origin)
        remarks.warnings += _unused_picks(assembled, listed, found.origin, str(picks))
    given = {"data": data, "event": event, "stations": stations, "weights": weights, "picks": picks}
    return EventData(
        found.origin,
        tuple(sorted(assembled, key=lambda station: (station.distance_km, station.name))),
        label,
        remarks + Remarks(),
        {name: str(value) for name, value in given.items() if isinstance(value, str | Path)},
    )


def gather(
    data: Any, event: Any, stations: Any, remarks: Remarks, placeless: bool = False
) -> Gathered:
    """The seismic traces, their event and their metadata; see `read_event_data`.

    With `placeless`, records that name no event get one with no place, at their start.
    """
    is_stream = isinstance(data, obspy.Stream)
    places = places_of(data)
    where = ", ".join(map(str, places[:2])) + ", ..." * (len(places) > 2) or "the stream"
    files = {path: detect_format(path) for place in places for path in find_files(place)}
    known = event.origin if isinstance(event, CatalogEvent) else event
    span = time_span(known) if isinstance(known, Origin) else None
    traces = list(data) if is_stream else _read_waveforms(files, where, span, remarks)
    traces = [t for t in traces if _is_seismic(t.stats.channel) and t.stats.sampling_rate > 0]
    if not traces:
        raise InputError(f"{where} holds no seismic channels. Check the path.")
    try:
        found = _find_event(event, files, traces, where, remarks)
    except InputError:
        if event is not None or not placeless:
            raise
        start = min(trace.stats.starttime for trace in traces).datetime.replace(tzinfo=UTC)
        found = CatalogEvent(Origin(start, None, None, name=Path(where).name))
    return Gathered(traces, found, find_metadata(stations, files), files, where)


def places_of(data: Any) -> Sequence[Any]:
    """The folders, files or globs that `data` names; a Stream names none."""
    if isinstance(data, obspy.Stream):
        return []
    return data if isinstance(data, list | tuple) else [data]


def group_by_station(traces: list[Any]) -> dict[str, list[Any]]:
    by_station = defaultdict(list)
    for trace in traces:
        by_station[f"{trace.stats.network}.{trace.stats.station}".lstrip(".")].append(trace)
    return by_station


def time_span(origin: Origin) -> tuple[Any, Any]:
    """The times between which an event's regional records lie."""
    time = obspy.UTCDateTime(origin.time)
    return time - 300, time + 1500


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
            remarks.drop(path.name, "unreadable: empty, or neither SAC nor miniSEED")
    if not traces:
        when = " for the time of the event" if span else ""
        cause = f" ({remarks.dropped[0]})" if remarks.dropped else ""
        raise InputError(
            f"{where} holds no readable records{when}{cause}. Give SAC or miniSEED files."
        )
    return traces


def _find_event(
    event: Any, files: dict[Path, str | None], traces: list[Any], where: str, remarks: Remarks
) -> CatalogEvent:
    if isinstance(event, Origin):
        return CatalogEvent(event)
    if isinstance(event, CatalogEvent):
        return event
    if isinstance(event, list):
        return event_of_records(event, traces, "The table of events", where)
    if isinstance(event, str | Path):
        return event_of_records(read_catalog(Path(event)), traces, str(event))
    if event is not None:
        events = event if isinstance(event, obspy.Catalog) else [event]
        return event_of_records([from_obspy(e, "the event") for e in events], traces, "The catalog")
    candidates = [path for path, name in files.items() if name in EVENT_FORMATS]
    has_headers = any(sac_headers.header(trace, "evla") is not None for trace in traces)
    if has_headers or not candidates:
        return CatalogEvent(sac_headers.origin_from_headers(traces, where, remarks))
    remarks.notes.append(f"The event comes from {', '.join(path.name for path in candidates)}.")
    return event_of_records([e for path in candidates for e in read_catalog(path)], traces, where)


def find_metadata(stations: Any, files: dict[Path, str | None]) -> Metadata:
    if isinstance(stations, Metadata):
        return stations
    metadata = Metadata()
    if isinstance(stations, str | Path):
        metadata.read(stations)
    elif stations is not None:
        metadata.add_inventory(stations)
    else:
        for path, name in files.items():
            if name in METADATA_FORMATS:
                metadata.read_file(path, name)
    return metadata


def decide_units(
    units: str | None,
    traces: list[Any],
    metadata: Metadata,
    origin: Origin,
    where: str,
    remarks: Remarks,
) -> tuple[Units | None, str | None]:
    """The samples' units (None for counts), and their label (None while the scale is unknown)."""
    time = obspy.UTCDateTime(origin.time)
    has_responses = any(metadata.lookup(trace.stats, "response", time) for trace in traces)
    derivatives = {sac_headers.stated_derivative(trace) for trace in traces} - {None}
    if units and units.strip().lower() != "counts":
        given = parse_units(units)
        if derivatives - {given.derivative}:
            remarks.warnings.append(
                f"SAC's idep names another quantity than {given}; check --units."
            )
        return given, str(given)
    written = {sac_headers.stated_units(trace) for trace in traces}
    if not units and len(written) == 1 and (only := written.pop()):
        return only, str(only)
    whole = [np.array_equal(t.data[:2000], np.round(t.data[:2000])) for t in traces if t.data.any()]
    looks_raw = 2 * sum(whole) > len(whole)
    if has_responses and (units or looks_raw or not any("sac" in t.stats for t in traces)):
        if not units and not looks_raw:
            remarks.warnings.append(
                "The samples are not whole numbers but were taken as counts. If the response "
                "is already removed, give their --units."
            )
        return None, "counts"
    if units or looks_raw:
        raise InputError(
            f"{where} holds counts, and no response covers them at {time}. Give responses with "
            "--stations, or state the samples' --units."
        )
    if len(derivatives) > 1:
        raise InputError(f"{where} mixes quantities (SAC's idep). Convert them all to velocity.")
    if origin.magnitude is None:
        raise InputError(
            f"{where} does not state its units, and has no magnitude to infer them from. "
            "Give them, for example --units cm/s."
        )
    if not derivatives:
        remarks.warnings.append(
            "The files do not say what they measure, so they were taken as velocity. "
            "If they are not, give --units."
        )
    derivative = derivatives.pop() if derivatives else None
    return Units("m", 1 if derivative is None else derivative), None


def _match_weights(
    path: Path, by_station: dict[str, list[Any]], remarks: Remarks
) -> dict[str, WeightLine]:
    """The line of each station that has a weight. As in gCAP, unlisted stations stay out."""
    networks, matched = networks_of(by_station), dict[str, WeightLine]()
    for line in read_weights(path):
        stems = {line.name.upper(), line.name.upper().rstrip(".")}
        names = [
            name
            for name, traces in by_station.items()
            if any(Path(t.stats.get("path", "")).stem.upper().rstrip(".") in stems for t in traces)
        ] or [name for name in by_station if names_station(line.name, name, networks)]
        if not names and any(line.weights):
            remarks.drop(line.name, f"listed in {path.name}, but there are no records of it")
        for name in names:
            if name not in matched or not any(matched[name].weights):
                matched[name] = line
    if not matched:
        raise InputError(
            f"No station of {path} is among the records ({', '.join(list(by_station)[:4])}, ...). "
            "Check that it is this event's weight file."
        )
    for name in by_station:
        if name not in matched:
            remarks.drop(name, f"not listed in {path.name}")
        elif not any(matched[name].weights):
            remarks.drop(name, f"zero weight in {path.name}")
    if any(line.has_window_columns for line in matched.values()):
        remarks.warnings.append(
            f"The S times and window lengths in {path.name} were not used; see --pnl-length and "
            "--surface-length."
        )
    return {name: line for name, line in matched.items() if any(line.weights) or line.polarities}


def _with_weights(station: Station, line: WeightLine) -> Station:
    return replace(
        station,
        weights=line.weights,
        p_pick_s=line.p_pick_s or station.p_pick_s,
        delays_s=line.delays_s,
        polarities=station.polarities | line.polarities,
    )


def own_picks(path: Path, origin: Origin) -> list[Pick]:
    """A table may hold many events' picks: absolute times tell them apart, else the event's id."""
    if detect_format(path) in EVENT_FORMATS:
        return [pick for event in read_catalog(path) for pick in event.picks]
    picks = read_picks(path)
    if len({pick.event for pick in picks}) == 1:
        return picks
    return [p for p in picks if isinstance(p.time, datetime) or p.event == origin.name]


def _with_picks(stations: list[Station], picks: Sequence[Pick], origin: Origin) -> list[Station]:
    networks, updated = networks_of(station.name for station in stations), []
    for station in stations:
        times, polarities = [], dict(station.polarities)
        for pick in picks:
            after = _seconds_after(pick, origin)
            if _in_reach(after, station) and names_station(pick.station, station.name, networks):
                if pick.phase == "P" and after is not None:
                    times.append(after)
                if pick.polarity and pick.phase in ("P", "SV", "SH"):
                    polarities[pick.phase] = pick.polarity
        pick_s = min(times, default=station.p_pick_s)
        updated.append(replace(station, p_pick_s=pick_s, polarities=polarities))
    return updated


def _seconds_after(pick: Pick, origin: Origin) -> float | None:
    time = pick.time
    return (time - origin.time).total_seconds() if isinstance(time, datetime) else time


def _in_reach(after_s: float | None, station: Station) -> bool:
    return after_s is None or -30 < after_s < 60 + station.distance_km / 2


def _unused_picks(
    stations: list[Station], picks: list[Pick], origin: Origin, where: str
) -> list[str]:
    """Picks of other events are expected in a table, unless there are none of this one."""
    networks = networks_of(station.name for station in stations)
    near = [pick for pick in picks if abs(_seconds_after(pick, origin) or 0) < 900]
    if not near:
        return [f"{where} has no pick for this event. Check that its times are UTC."]
    unused = {
        pick.station
        for pick in near
        if pick.phase in ("P", "SV", "SH")
        and not any(
            names_station(pick.station, s.name, networks)
            and _in_reach(_seconds_after(pick, origin), s)
            for s in stations
        )
    }
    names = ", ".join(sorted(unused))
    said = [f"{where}: picks at {names} were not used, for lack of records at their times."] * bool(
        unused
    )
    if not any(pick.phase in ("P", "SV", "SH") for pick in near):
        said.append(f"{where} has no P pick and no first motion. Name the phase P, Pg or Pn.")
    return said
