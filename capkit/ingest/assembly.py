"""From one station's traces to a `Station`: choose the instrument, clean, deconvolve, rotate."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from obspy import UTCDateTime

from capkit.core import (
    METRES,
    GreatCircle,
    Origin,
    Point,
    Record,
    Remarks,
    Station,
    Units,
    path_between,
)
from capkit.ingest.channels import UnusableChannelError, check_clipping, condition, join_pieces
from capkit.ingest.orientation import Orientation, orientation_from_headers
from capkit.ingest.response import remove_response
from capkit.ingest.rotation import Oriented, rotate_to_zrt
from capkit.io import Metadata, header, marker

_FASTEST_P, _SLOWEST_SURFACE = 8.5, 2.4  # km/s; they only bracket the signal
_FASTEST_DISTANT_P, _SLOWEST_DISTANT_SURFACE = 15.0, 3.6
_FARTHEST_KM = 3000.0
_BAND_CODES = "BHMLCFSEDG"  # broadband first


@dataclass(frozen=True)
class Assembler:
    """`units` None means counts, to be deconvolved."""

    origin: Origin
    metadata: Metadata
    units: Units | None
    teleseismic: bool = False

    @cached_property
    def time(self) -> Any:
        return UTCDateTime(self.origin.time)

    def station(self, name: str, traces: list[Any], remarks: Remarks) -> Station | None:
        place = station_place(traces, self.metadata, self.time)
        path = self._path(traces, place)
        if path is None:
            remarks.drop(name, "no coordinates at the time of the event; give them with --stations")
            return None
        if path.distance_km > _FARTHEST_KM and not self.teleseismic:
            remarks.drop(
                name, f"{path.distance_km:,.0f} km away; check the signs of the coordinates"
            )
            return None
        attempts = []
        for label, channels in _instruments(traces):
            said = Remarks()
            records = self._instrument(name, channels, path, said)
            whole = sum(not record.has_gap for record in records.values())
            attempts.append(((len(records), whole), label, records, said))
            if whole == 3:
                break
        _, chosen, records, said = max(attempts, key=lambda attempt: attempt[0])
        if not records:
            faults = [drop for *_, other in attempts for drop in other.dropped]
            reasons = {
                drop.reason: [d.part for d in faults if d.reason == drop.reason] for drop in faults
            }
            remarks.drop(
                name,
                "; ".join(f"{reason} ({', '.join(codes)})" for reason, codes in reasons.items()),
            )
            return None
        for _, label, _, other in attempts:
            if label != chosen:
                remarks.dropped += other.dropped
        if len(labels := [label for label, _ in _instruments(traces)]) > 1:
            remarks.notes.append(f"{name}: {chosen} was chosen among {', '.join(labels)}.")
        remarks.dropped += said.dropped
        remarks.warnings += said.warnings
        latitude, longitude = place or (None, None)
        station = Station(name, latitude, longitude, *path, records)
        return self._with_markers(station, traces)

    def _path(self, traces: list[Any], place: tuple[float, float] | None) -> GreatCircle | None:
        if place and self.origin.latitude is not None and self.origin.longitude is not None:
            return path_between((self.origin.latitude, self.origin.longitude), place)
        for trace in traces:
            distance, azimuth, back = (header(trace, name) for name in ("dist", "az", "baz"))
            if distance is not None and azimuth is not None:
                return GreatCircle(
                    distance, azimuth, (azimuth + 180) % 360 if back is None else back
                )
        return None

    def _instrument(
        self, name: str, channels: dict[str, list[Any]], path: GreatCircle, remarks: Remarks
    ) -> dict[str, Record]:
        oriented, repairs = [], {}
        for code, traces in channels.items():
            try:
                orientation = self._orientation(name, traces[0], channels, path, remarks)
                record, repairs[code] = self._ground_motion(traces, path)
                oriented.append(Oriented(record, *orientation))
            except UnusableChannelError as fault:
                remarks.drop(name, str(fault), code)
        if repaired := [code for code, repair in repairs.items() if repair]:
            remarks.warnings.append(
                f"{name} ({', '.join(repaired)}) has a faulty response: {repairs[repaired[0]]}."
            )
        records = rotate_to_zrt(oriented, path.back_azimuth_deg)
        if lacking := [component for component in "ZRT" if component not in records]:
            usable = ", ".join(repairs) or "none"
            reason = f"not determined by the usable channels ({usable}) and their orientations"
            if oriented:
                remarks.drop(name, reason, ", ".join(lacking))
        return records

    def _ground_motion(self, traces: list[Any], path: GreatCircle) -> tuple[Record, str | None]:
        onset, passed = path.distance_km / _FASTEST_P, path.distance_km / _SLOWEST_SURFACE
        if self.teleseismic:
            onset = path.distance_km / _FASTEST_DISTANT_P
            passed = path.distance_km / _SLOWEST_DISTANT_SURFACE
        lead = 900 if self.teleseismic else 300
        pieces = []
        for trace in traces:  # hours of data would only slow the filters
            start, dt = trace.stats.starttime - self.time, trace.stats.delta
            first = max(int((onset - lead - start) / dt), 0)
            data = trace.data[first : max(int((passed + 600 - start) / dt), 0)]
            if len(data):
                values = np.ma.filled(data.astype(float), np.nan)
                pieces.append(Record(values, start + first * dt, dt))
        if not pieces:
            raise UnusableChannelError("no data near the time of the event")
        record = join_pieces(pieces, (onset, passed + 30))
        first, last = (
            max(int((t - record.start_s) / record.dt), 0) for t in (onset - 5, passed + 60)
        )
        check_clipping(record.data[first:last] if len(record.data[first:last]) > 8 else record.data)
        if self.units is not None:
            record = replace(record, derivative=self.units.derivative)
            return replace(record, data=METRES[self.units.length] * condition(record, onset)), None
        response = self.metadata.lookup(traces[0].stats, "response", self.time)
        if response is None:
            raise UnusableChannelError("no response for the time of the event")
        velocity, repair = remove_response(condition(record, onset), record.dt, response)
        return replace(record, data=velocity), repair

    def _orientation(
        self,
        name: str,
        trace: Any,
        siblings: dict[str, list[Any]],
        path: GreatCircle,
        remarks: Remarks,
    ) -> Orientation:
        if stated := self.metadata.lookup(trace.stats, "orientation", self.time):
            return stated
        firsts = [traces[0] for traces in siblings.values()]
        orientation, doubt = orientation_from_headers(trace, firsts, path.back_azimuth_deg)
        if doubt:
            remarks.warnings.append(f"{name}: {doubt}")
        return orientation

    def _with_markers(self, station: Station, traces: list[Any]) -> Station:
        """The P pick (`a`) and its first motion (`ka`, as in IPU0), and t1 to t4; the vertical's
        first.
        """
        traces = sorted(traces, key=lambda trace: not trace.stats.channel.endswith("Z"))
        times = [
            (name, marker(trace, name, self.time))
            for trace in traces[::-1]
            for name in ("t1", "t2", "t3", "t4")
        ]
        station = replace(
            station, markers_s={name: time for name, time in times if time is not None}
        )
        for trace in traces:
            pick, label = marker(trace, "a", self.time), (header(trace, "ka") or "").upper()
            if pick is not None and pick > 0 and "S" not in label[:2]:
                sign = {"PU": 1, "PC": 1, "PD": -1}.get(label[1:3])
                return replace(station, p_pick_s=pick, polarities={"P": sign} if sign else {})
        return station


def station_place(traces: list[Any], metadata: Metadata, time: Any) -> Point | None:
    """From the metadata, or else from SAC headers."""
    places = [metadata.lookup(trace.stats, "coordinates", time) for trace in traces]
    places += [(header(trace, "stla"), header(trace, "stlo")) for trace in traces]
    return next((p for p in places if p and None not in p and abs(p[0]) <= 90), None)


def _instruments(traces: list[Any]) -> list[tuple[str, dict[str, list[Any]]]]:
    """Channels by sensor, the most suitable sensor first."""
    sensors: dict[tuple[str, str], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    kinds = {(t.stats.location, t.stats.channel[:-1]) for t in traces}
    named = {kind for kind in kinds if len(kind[1]) == 2 and "?" not in kind[1]}
    for trace in traces:
        kind = trace.stats.location, trace.stats.channel[:-1]
        if kind not in named:  # SAC's rotation wipes the channel codes of R and T
            kind = min(named or kinds, key=lambda other: (other[0] != kind[0], other))
        sensors[kind][trace.stats.channel].append(trace)

    def rank(kind: tuple[str, str]) -> tuple[bool, int, str]:
        band, instrument = kind[1][:1], kind[1][1:]
        return instrument != "H", _BAND_CODES.find(band) % 99, kind[0]

    return [
        (".".join(kind).strip("."), _one_frame(sensors[kind])) for kind in sorted(sensors, key=rank)
    ]


def _one_frame(channels: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Where a folder holds both the recorded horizontals and rotated copies, the recorded ones."""
    letters = {code[-1:] for code in channels}
    if {"N", "E"} <= letters or {"1", "2"} <= letters:
        return {code: traces for code, traces in channels.items() if code[-1:] not in ("R", "T")}
    return channels
