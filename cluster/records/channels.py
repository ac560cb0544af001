"""One event's channels as they were recorded, for methods that compare two events at a sensor.

The instrument is the same in both records, so it cancels: counts need no response.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from capkit.core import (
    EventData,
    InputError,
    Record,
    Remark,
    Remarks,
    Station,
    names_station,
    networks_of,
    path_between,
    sensors_named,
)
from capkit.ingest import (
    Recorded,
    UnusableChannelError,
    check_clipping,
    gather,
    own_picks,
    read_stations,
)
from capkit.io import CatalogEvent, Pick, marker
from capkit.signal import cosine_taper
from cluster.records.catalog import ClusterEvent, EventFiles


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
    sensors: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
) -> Channels:
    """Of `events`, the one that the records cover. With none, it is that of the SAC headers.

    With `placeless`, the event and the stations need no coordinates; `sites` then lacks them.
    `sensors` are spellings such as "CI.PAS.10.HH", which keep that station's other sensors out.
    Of `exclude`, only such spellings count here; whole stations are the caller's to choose.
    """
    remarks = Remarks()
    candidates = [CatalogEvent(event.origin) for event in events or ()]
    named = candidates[0] if len(candidates) == 1 else candidates or None
    found = gather(data, named, stations, remarks, placeless)
    origin, networks, sites = found.event.origin, networks_of(found.stations), {}
    event = next((e for e in events or () if e.origin is origin), ClusterEvent(origin))
    table = Path(picks) if isinstance(picks, str) else picks
    listed = [*found.event.picks, *(own_picks(table, origin) if table is not None else ())]

    def placed(station: Recorded, remarks: Remarks) -> dict[str, Record] | None:
        if station.path or not placeless:
            if station.place is None:
                text = "no coordinates; give them with --stations"
                remarks.drop(station.name, text, code="no_coordinates")
                return None
            distance, azimuth, _ = station.path or path_between(event.epicenter, station.place)
            own = [pick for pick in listed if names_station(pick.station, station.name, networks)]
            marked = [
                t for each in station.traces if (t := marker(each, "a", station.time)) and t > 0
            ]
            times = {"P": marked[0]} if marked else {}
            sites[station.name] = Site(distance, azimuth, times | _times(own, event, distance))
        return station.channels(remarks)

    unwanted = [s for s in exclude if any(sensors_named([s], n, networks) for n in found.stations)]
    records = read_stations(found, placed, remarks, None, unwanted, sensors or ())
    if not any(records.values()):
        raise InputError(f"{found.where} has no usable station. {remarks.dropped[0]}.")
    return Channels(event, records, sites, remarks)


class AnyChannelFiles(EventFiles):
    """For methods that need no direction. Where no sensor has a known vertical, as in boreholes,
    each station's first channel stands for it, in counts and under the channel's own name."""

    def read(self) -> EventData:
        try:
            return super().read()
        except InputError:
            if self.fault or self.reading.get("units", "counts").lower() != "counts":
                raise
        given = self.reading.get("stations"), self.reading.get("picks")
        found, stations = read_channels(self.files, [self.event], *given), []
        for name, records in found.records.items():
            for code, record in sorted(
                records.items(), key=lambda each: (each[0][-1] != "Z", each[0])
            )[:1]:
                if clipped := clipping(record):
                    found.remarks.drop(name, clipped[1], code)
                    continue
                count, (km, azimuth, picks) = len(record.data), found.sites[name]
                data = (record.data - record.data.mean()) * cosine_taper(count, *[count // 50] * 2)
                place, only = (None, None, km, azimuth, azimuth + 180), replace(record, data=data)
                stations.append(
                    Station(f"{name}.{code}", *place, {"Z": only}, p_pick_s=picks.get("P"))
                )
        text = "The records could not be read as ground motion, so one raw channel each was used."
        found.remarks.warn("raw_channels", text)
        return EventData(self.event.origin, tuple(stations), None, found.remarks)


def clipping(record: Record, calm_s: float = 4.0) -> tuple[float, Remark] | None:
    """From when a channel cannot be trusted, and why. Real waves average out within `calm_s`."""
    motion = record.data - record.data[: max(len(record.data) // 20, 1)].mean()
    size, width = np.abs(motion), round(calm_s / record.dt)
    try:
        check_clipping(record.data)
        after = motion[size.argmax() + width // 4 :][:width]
        if len(after) == width and abs(after.mean()) > max(0.2 * size.max(), after.std()):
            raise UnusableChannelError(
                "clipped: the sensor saturates, and its baseline jumps", "clipped"
            )
    except UnusableChannelError as fault:
        return record.start_s + record.dt * int(np.argmax(size > 0.6 * size.max())), fault.reason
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
