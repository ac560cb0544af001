"""From one station's traces to a `Station`: choose the instrument, clean, deconvolve, rotate."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from capkit.core import METRES, GreatCircle, Record, Remark, Remarks, Station, Units
from capkit.ingest.channels import (
    UnusableChannelError,
    check_clipping,
    condition,
    cut_pieces,
    join_pieces,
)
from capkit.ingest.orientation import orient_sensor
from capkit.ingest.response import remove_response
from capkit.ingest.rotation import Oriented, rotate_to_zrt
from capkit.ingest.stations import Recorded
from capkit.io import header, marker

# The fastest and the slowest wave in km/s, which only bracket the signal; and the s kept before.
_REGIONAL, _DISTANT = (8.5, 2.4, 300), (15.0, 3.6, 900)
_FARTHEST_KM = 3000.0
_BAND_CODES = "BHMLCFSEDG"  # broadband first


@dataclass(frozen=True)
class Assembler:
    """`units` None means counts, to be deconvolved."""

    units: Units | None
    teleseismic: bool = False

    def station(self, recorded: Recorded, remarks: Remarks) -> Station | None:
        name, path = recorded.name, recorded.path or _path_in_headers(recorded.traces)
        if path is None:
            text = "no coordinates at the time of the event; give them with --stations"
            remarks.drop(name, text, code="no_coordinates")
            return None
        if path.distance_km > _FARTHEST_KM and not self.teleseismic:
            text = f"{path.distance_km:,.0f} km away; check the signs of the coordinates"
            remarks.drop(name, text, code="not_regional")
            return None
        attempts, instruments = [], _instruments(recorded.traces)
        for label, channels in instruments.items():
            said = Remarks()
            records = self._instrument(recorded, channels, path, said)
            whole = sum(not record.has_gap for record in records.values())
            attempts.append(((len(records), whole), label, records, said))
            if whole == 3:
                break
        _, chosen, records, said = max(attempts, key=lambda attempt: attempt[0])
        if not records:
            faults = [drop for *_, other in attempts for drop in other.dropped]
            parts = {f.reason: [d.part for d in faults if d.reason == f.reason] for f in faults}
            text = "; ".join(f"{reason} ({', '.join(own)})" for reason, own in parts.items())
            codes = {reason.code for reason in parts}
            remarks.drop(name, text, code=codes.pop() if len(codes) == 1 else "no_usable_channel")
            return None
        for _, label, _, other in attempts:
            if label != chosen:
                remarks.dropped += other.dropped
        if len(instruments) > 1:
            text = f"{name}: {chosen} was chosen among {', '.join(instruments)}."
            remarks.note("sensor_chosen", text, name, sensor=chosen)
        remarks.dropped += said.dropped
        remarks.warnings += said.warnings
        latitude, longitude = recorded.place or (None, None)
        return _with_markers(Station(name, latitude, longitude, *path, records), recorded)

    def _instrument(
        self,
        recorded: Recorded,
        channels: dict[str, list[Any]],
        path: GreatCircle,
        remarks: Remarks,
    ) -> dict[str, Record]:
        name, oriented, repairs = recorded.name, [], {}
        firsts = {code: traces[0] for code, traces in channels.items()}
        listed = {
            code: recorded.metadata.lookup(trace.stats, "orientation", recorded.time)
            for code, trace in firsts.items()
        }
        axes, doubts = orient_sensor(firsts, listed, path.back_azimuth_deg, self.units is not None)
        for doubt in doubts:
            remarks.warn(doubt.code, f"{name}: {doubt}", name)
        for code, traces in channels.items():
            with recorded.dropping(code, remarks):
                if isinstance(orientation := axes[code], Remark):
                    raise UnusableChannelError(orientation)
                record, repairs[code] = self._ground_motion(recorded, traces, path.distance_km)
                oriented.append(Oriented(record, *orientation))
        if repaired := [code for code, repair in repairs.items() if repair]:
            text = f"{name} ({', '.join(repaired)}) has a faulty response: {repairs[repaired[0]]}."
            remarks.warn("response_repaired", text, name)
        records = rotate_to_zrt(oriented, path.back_azimuth_deg)
        if oriented and (lacking := ", ".join(c for c in "ZRT" if c not in records)):
            text = f"not determined by the usable channels ({', '.join(repairs)})"
            remarks.drop(name, f"{text} and their orientations", lacking, "not_determined")
        return records

    def _ground_motion(
        self, recorded: Recorded, traces: list[Any], distance_km: float
    ) -> tuple[Record, str | None]:
        fastest, slowest, lead_s = _DISTANT if self.teleseismic else _REGIONAL
        onset, passed = distance_km / fastest, distance_km / slowest
        if not (pieces := cut_pieces(traces, recorded.time, (onset - lead_s, passed + 600))):
            raise UnusableChannelError("no data near the time of the event", "no_data")
        record = join_pieces(pieces, (onset, passed + 30))
        first, last = (
            max(int((t - record.start_s) / record.dt), 0) for t in (onset - 5, passed + 60)
        )
        check_clipping(record.data[first:last] if len(record.data[first:last]) > 8 else record.data)
        if self.units is not None:
            record = replace(record, derivative=self.units.derivative)
            return replace(record, data=METRES[self.units.length] * condition(record, onset)), None
        response = recorded.metadata.lookup(traces[0].stats, "response", recorded.time)
        if response is None:
            raise UnusableChannelError("no response for the time of the event", "no_response")
        velocity, repair = remove_response(condition(record, onset), record.dt, response)
        return replace(record, data=velocity), repair


def _path_in_headers(traces: list[Any]) -> GreatCircle | None:
    for trace in traces:
        distance, azimuth, back = (header(trace, name) for name in ("dist", "az", "baz"))
        if distance is not None and azimuth is not None:
            return GreatCircle(distance, azimuth, (azimuth + 180) % 360 if back is None else back)
    return None


def _with_markers(station: Station, recorded: Recorded) -> Station:
    """The P pick (`a`), its first motion (`ka`, as in IPU0) and t1 to t4; the vertical's first."""
    traces = sorted(recorded.traces, key=lambda trace: not trace.stats.channel.endswith("Z"))
    markers = {
        name: time
        for trace in traces[::-1]
        for name in ("t1", "t2", "t3", "t4")
        if (time := marker(trace, name, recorded.time)) is not None
    }
    station = replace(station, markers_s=markers)
    for trace in traces:
        pick, label = marker(trace, "a", recorded.time), (header(trace, "ka") or "").upper()
        if pick is not None and pick > 0 and "S" not in label[:2]:
            sign = {"PU": 1, "PC": 1, "PD": -1}.get(label[1:3])
            return replace(station, p_pick_s=pick, polarities={"P": sign} if sign else {})
    return station


def _instruments(traces: list[Any]) -> dict[str, dict[str, list[Any]]]:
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

    return {".".join(k).strip("."): _one_frame(sensors[k]) for k in sorted(sensors, key=rank)}


def _one_frame(channels: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Where a folder holds both the recorded horizontals and rotated copies, the recorded ones."""
    letters = {code[-1:] for code in channels}
    if {"N", "E"} <= letters or {"1", "2"} <= letters:
        return {code: traces for code, traces in channels.items() if code[-1:] not in ("R", "T")}
    return channels
