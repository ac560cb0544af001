"""From one station's traces to a `Station`: choose the instrument, clean, deconvolve, rotate."""

from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from capkit.core import (
    DIRECT_REACH_KM,
    METRES,
    REGIONAL_KM,
    GreatCircle,
    Record,
    Remark,
    Remarks,
    Station,
    Units,
)
from capkit.ingest.annotations import ground_polarity
from capkit.ingest.channels import (
    UnusableChannelError,
    check_clipping,
    condition,
    cut_pieces,
    join_pieces,
)
from capkit.ingest.instruments import (
    listed_level,
    listed_orientation,
    listed_response,
    other_network,
)
from capkit.ingest.orientation import may_point_down, orient_sensor
from capkit.ingest.response import remove_response
from capkit.ingest.response_checks import Checked
from capkit.ingest.rotation import Oriented, rotate_to_zrt
from capkit.ingest.sensors import by_sensor
from capkit.ingest.stations import Recorded
from capkit.io import header, marker

# The fastest and the slowest wave in km/s, which only bracket the signal; and the s kept before.
_REGIONAL, _DISTANT = (8.5, 2.4, 300), (15.0, 3.6, 900)
_BODY_WAVES = 15.0, 4.8, 400
_FARTHEST_KM = 11_000.0


@dataclass(frozen=True)
class Assembler:
    """`units` None means counts, to be deconvolved."""

    units: Units | None
    teleseismic: bool = False

    def station(self, recorded: Recorded, remarks: Remarks) -> Station | None:
        name, path = recorded.name, recorded.path or _path_in_headers(recorded.traces)
        if path is None:
            hint = other_network(recorded.metadata, recorded.traces[0].stats)
            text = f"no coordinates at the time of the event{hint}; give them with --stations"
            remarks.drop(name, text, code="no_coordinates")
            return None
        if path.distance_km > _FARTHEST_KM and not self.teleseismic:
            text = f"{path.distance_km:,.0f} km away; check the signs of the coordinates"
            remarks.drop(name, text, code="not_regional")
            return None
        attempts, instruments = [], by_sensor(recorded.traces)
        for label, channels in instruments.items():
            said = Remarks()
            records, sign = self._instrument(recorded, channels, path, said)
            whole = sum(not record.has_gap for record in records.values())
            attempts.append(((len(records), whole), label, records, sign, said))
            if whole == 3:
                break
        _, chosen, records, sign, said = max(attempts, key=lambda attempt: attempt[0])
        if not records:
            faults = [drop for *_, other in attempts for drop in other.dropped]
            parts = {f.reason: [d.part for d in faults if d.reason == f.reason] for f in faults}
            text = "; ".join(f"{reason} ({', '.join(own)})" for reason, own in parts.items())
            codes = {reason.code for reason in parts}
            if path.distance_km > REGIONAL_KM and not self.teleseismic and codes == {"no_data"}:
                text += (
                    f". It is {path.distance_km:,.0f} km away; check the signs of the coordinates"
                )
            remarks.drop(name, text, code=codes.pop() if len(codes) == 1 else "no_usable_channel")
            return None
        for _, label, *_, other in attempts:
            if label != chosen:
                remarks.dropped += other.dropped
        if len(instruments) > 1:
            text = f"{name}: {chosen} was chosen among {', '.join(instruments)}."
            remarks.note("sensor_chosen", text, name, sensor=chosen)
        remarks.dropped += said.dropped
        remarks.warnings += said.warnings
        latitude, longitude = recorded.place or (None, None)
        station = Station(name, latitude, longitude, *path, records, vertical_sign=sign)
        trace = next(iter(instruments[chosen].values()))[0]  # a site's sensors lie at other depths
        ground, burial = listed_level(recorded.metadata, trace, recorded.time)
        station = replace(station, elevation_m=ground, burial_m=burial)
        if path.distance_km <= DIRECT_REACH_KM:
            station = self._for_direct_waves(station, recorded, instruments[chosen], said)
        return _with_markers(station, recorded, remarks)

    def _for_direct_waves(
        self, station: Station, recorded: Recorded, channels: dict[str, list[Any]], said: Remarks
    ) -> Station:
        """With its horizontals of unknown azimuth, and any doubt of its vertical's direction."""
        lost = {drop.part for drop in said.dropped if drop.reason.code == "no_orientation"}
        unoriented, doubt = {}, False
        for code, traces in channels.items():
            with suppress(UnusableChannelError):  # such a channel is already listed as dropped
                listed = listed_orientation(recorded.metadata, traces[0].stats, recorded.time)
                doubt |= may_point_down(traces[0], listed)
                if code in lost and code.endswith(("1", "2")):
                    unoriented[code] = self._ground_motion(recorded, traces, station.distance_km)[0]
        return replace(station, unoriented=unoriented, may_point_down=doubt)

    def _instrument(
        self,
        recorded: Recorded,
        channels: dict[str, list[Any]],
        path: GreatCircle,
        remarks: Remarks,
    ) -> tuple[dict[str, Record], int]:
        """Z, R and T, and the sign of the vertical channel's samples when the ground goes up."""
        name, oriented, sign, listed = recorded.name, {}, 1, {}
        for code, traces in channels.items():
            with recorded.dropping(code, remarks):
                listed[code] = listed_orientation(recorded.metadata, traces[0].stats, recorded.time)
        firsts = {code: channels[code][0] for code in listed}
        axes, doubts = orient_sensor(firsts, listed, path.back_azimuth_deg, self.units is not None)
        for doubt in doubts:
            remarks.warn(doubt.code, f"{name}: {doubt}", name)
        faults: dict[Remark, list[str]] = {}
        for code, axis in axes.items():
            with recorded.dropping(code, remarks):
                if isinstance(axis, Remark):
                    raise UnusableChannelError(axis)
                record, response = self._ground_motion(recorded, channels[code], path.distance_km)
                oriented[code] = Oriented(record, *axis)
                for doubt in dict.fromkeys(response.doubts if response else ()):
                    faults.setdefault(doubt, []).append(code)
                if abs(axis[1] - 90) > 60:
                    sign = (1 if axis[1] < 90 else -1) * (response.sign if response else 1)
        for doubt, codes in faults.items():
            remarks.warn(doubt.code, f"{name}: the response of {', '.join(codes)}: {doubt}.", name)
        records = rotate_to_zrt(list(oriented.values()), path.back_azimuth_deg)
        if oriented and (lacking := ", ".join(c for c in "ZRT" if c not in records)):
            text = f"not determined by the usable channels ({', '.join(oriented)})"
            remarks.drop(name, f"{text} and their orientations", lacking, "not_determined")
        return records, sign

    def _ground_motion(
        self, recorded: Recorded, traces: list[Any], distance_km: float
    ) -> tuple[Record, Checked | None]:
        usual = _BODY_WAVES if distance_km > REGIONAL_KM else _REGIONAL
        fastest, slowest, lead_s = _DISTANT if self.teleseismic else usual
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
        stats = max(traces, key=len).stats
        response = listed_response(recorded.metadata, stats, recorded.time)
        velocity = remove_response(condition(record, onset), record.dt, response)
        return replace(record, data=velocity), response


def with_datum(stations: list[Station]) -> list[Station]:
    """Depths count from the ground above the source, for which the five nearest stations stand."""
    nearest = sorted(stations, key=lambda station: station.distance_km)
    known = [station.elevation_m for station in nearest if station.elevation_m is not None]
    return [replace(s, datum_m=median(known[:5])) for s in stations] if known else stations


def _path_in_headers(traces: list[Any]) -> GreatCircle | None:
    for trace in traces:
        distance, azimuth, back = (header(trace, name) for name in ("dist", "az", "baz"))
        if distance is not None and azimuth is not None:
            return GreatCircle(distance, azimuth, (azimuth + 180) % 360 if back is None else back)
    return None


def _with_markers(station: Station, recorded: Recorded, remarks: Remarks) -> Station:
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
            polarities = {"P": ground_polarity(station, sign, remarks)} if sign else {}
            return replace(station, p_pick_s=pick, polarities=polarities)
    return station
