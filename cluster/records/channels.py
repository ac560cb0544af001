"""One event's channels as they were recorded, for methods that compare two events at a sensor.

The instrument is the same in both records, so it cancels: counts need no response.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from obspy import UTCDateTime

from capkit.core import InputError, Record, Remarks, names_station, networks_of, path_between
from capkit.ingest import (
    UnusableChannelError,
    check_clipping,
    gather,
    group_by_station,
    join_pieces,
    own_picks,
    station_place,
)
from capkit.io import CatalogEvent, Pick, marker
from cluster.records.catalog import ClusterEvent


class Site(NamedTuple):
    """A station as seen from one event. Picks count from the origin."""

    distance_km: float
    azimuth_deg: float
    picks_s: dict[str, float]


@dataclass(frozen=True, eq=False)
class Channels:
    """`records` are by station, then by location and channel code, such as "00.HHZ"."""

    event: ClusterEvent
    records: dict[str, dict[str, Record]] = field(repr=False)
    sites: dict[str, Site] = field(repr=False)
    remarks: Remarks = field(repr=False)


def read_channels(
    data: Any,
    events: Sequence[ClusterEvent] | None,
    stations: Any = None,
    picks: str | Path | None = None,
    placeless: bool = False,
) -> Channels:
    """Of `events`, the one that the records cover. With none, it is that of the SAC headers.

    With `placeless`, the event and the stations need no coordinates; `sites` then lacks them.
    """
    remarks = Remarks()
    candidates = [CatalogEvent(event.origin) for event in events or ()]
    found = gather(
        data,
        candidates[0] if len(candidates) == 1 else candidates or None,
        stations,
        remarks,
        placeless,
    )
    origin, time = found.event.origin, UTCDateTime(found.event.origin.time)
    event = next((e for e in events or () if e.origin is origin), ClusterEvent(origin))
    listed = [*found.event.picks, *(own_picks(Path(picks), origin) if picks else ())]
    by_station = group_by_station(found.traces)
    channels, networks = Channels(event, {}, {}, remarks), networks_of(by_station)
    for name, traces in by_station.items():
        place = station_place(traces, found.metadata, time)
        if placeless and (place is None or origin.latitude is None):
            channels.records[name] = _join(name, traces, time, 0.0, remarks)
            continue
        if place is None:
            remarks.drop(name, "no coordinates; give them with --stations")
            continue
        distance, azimuth, _ = path_between(event.epicenter, place)
        own = [pick for pick in listed if names_station(pick.station, name, networks)]
        marked = [t for trace in traces if (t := marker(trace, "a", time)) and t > 0]
        times = {"P": marked[0]} if marked else {}
        channels.sites[name] = Site(distance, azimuth, times | _times(own, event, distance))
        channels.records[name] = _join(name, traces, time, distance, remarks)
    if not any(channels.records.values()):
        raise InputError(f"{found.where} has no usable station. {remarks.dropped[0]}.")
    return channels


def clipping(record: Record, calm_s: float = 4.0) -> tuple[float, str] | None:
    """From when a channel cannot be trusted, and why. Real waves average out within `calm_s`."""
    motion = record.data - record.data[: max(len(record.data) // 20, 1)].mean()
    size, width = np.abs(motion), round(calm_s / record.dt)
    try:
        check_clipping(record.data)
        after = motion[size.argmax() + width // 4 :][:width]
        if len(after) == width and abs(after.mean()) > max(0.2 * size.max(), after.std()):
            raise UnusableChannelError("clipped: the sensor saturates, and its baseline jumps")
    except UnusableChannelError as fault:
        return record.start_s + record.dt * int(np.argmax(size > 0.6 * size.max())), str(fault)
    return None


def _times(picks: Iterable[Pick], event: ClusterEvent, distance_km: float) -> dict[str, float]:
    times: dict[str, float] = {}
    for pick in picks:
        time, phase = pick.time, "S" if pick.phase in ("S", "SG", "SN", "SH", "SV") else pick.phase
        after = (time - event.origin.time).total_seconds() if isinstance(time, datetime) else time
        own = pick.event == event.name or isinstance(time, float)
        if after is not None and 0 < after < (10 if own else 5) + distance_km / 2:
            times[phase] = after if own else min(after, times.get(phase, after))
    return times


def _join(
    name: str, traces: list[Any], time: Any, distance_km: float, remarks: Remarks
) -> dict[str, Record]:
    pieces: dict[str, list[Record]] = {}
    for trace in traces:
        stats, start = trace.stats, trace.stats.starttime - time
        first, last = (max(int((t - start) / stats.delta), 0) for t in (-60, distance_km / 2 + 180))
        if len(data := np.ma.filled(trace.data[first:last].astype(float), np.nan)):
            code = f"{stats.location}.{stats.channel}".lstrip(".")
            derivative = 2 if stats.channel[1:2] == "N" and len(stats.channel) == 3 else 1
            piece = Record(data, start + first * stats.delta, stats.delta, derivative)
            pieces.setdefault(code, []).append(piece)
    records = {}
    for code, own in pieces.items():
        try:
            joined = join_pieces(own, (distance_km / 8, distance_km / 2.5 + 20))
            records[code] = replace(joined, derivative=own[0].derivative)
        except UnusableChannelError as fault:
            remarks.drop(name, str(fault), code)
    if not pieces:
        remarks.drop(name, "no data near the time of the event")
    return records
