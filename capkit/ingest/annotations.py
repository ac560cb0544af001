"""Users' weights and picks, matched to the stations that have records."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from capkit.core import InputError, Origin, Remarks, Station, names_station, networks_of
from capkit.ingest.sensors import has_sensor
from capkit.io import (
    EVENT_FORMATS,
    Pick,
    WeightLine,
    detect_format,
    read_catalog,
    read_picks,
    read_weights,
)

_PHASES = ("P", "SV", "SH")  # those whose first motions are used


def match_weights(
    path: Path, by_station: dict[str, list[Any]], remarks: Remarks
) -> dict[str, WeightLine]:
    """The line of each station that has a weight. As in gCAP, unlisted stations stay out."""
    networks, matched = networks_of(by_station), dict[str, WeightLine]()
    for line in read_weights(path, remarks):
        stems = {line.name.upper(), line.name.upper().rstrip(".")}
        names = [
            name
            for name, traces in by_station.items()
            if any(Path(t.stats.get("path", "")).stem.upper().rstrip(".") in stems for t in traces)
        ] or [name for name in by_station if names_station(line.name, name, networks)]
        if not names and any(line.weights):
            remarks.drop(
                line.name,
                f"listed in {path.name}, but there are no records of it",
                code="no_records",
            )
        for name in names:
            rivals = [matched[name], line] if name in matched else [line]
            # Of a station's lines, the first that has a weight and names a sensor with records.
            usable = [
                each
                for each in rivals
                if any(each.weights) and has_sensor(each.name, name, by_station[name])
            ]
            matched[name] = (usable or [each for each in rivals if any(each.weights)] or [line])[0]
            if len(usable) > 1:
                text = f"{name}: of its lines in {path.name}, only {usable[0].name} was used."
                remarks.note("weight_line_unused", text, name)
    if not matched:
        raise InputError(
            f"No station of {path} is among the records ({', '.join(list(by_station)[:4])}, ...). "
            "Check that it is this event's weight file."
        )
    for name in by_station:
        if name not in matched:
            remarks.drop(name, f"not listed in {path.name}", code="not_listed")
        elif not any(matched[name].weights):
            remarks.drop(name, f"zero weight in {path.name}", code="zero_weight")
    return {name: line for name, line in matched.items() if any(line.weights) or line.polarities}


def with_weights(station: Station, line: WeightLine, remarks: Remarks) -> Station:
    if station.vertical_sign < 0 and "P" in line.polarities:
        text = (
            f"{station.name}: its vertical channel points down or is reversed. The weight file's "
            "first motion was taken as the ground's; if it was read off that channel, turn it over."
        )
        remarks.warn("polarity_not_turned", text, station.name)
    return replace(
        station,
        weights=line.weights,
        p_pick_s=line.p_pick_s or station.p_pick_s,
        delays_s=line.delays_s,
        polarities=station.polarities | line.polarities,
        markers_s=station.markers_s | line.markers_s,
        windows_s=station.windows_s | _listed_windows(line, station.distance_km),
    )


def _listed_windows(line: WeightLine, distance_km: float) -> dict[str, tuple[float, float]]:
    """As in capuaf and MTUQ, they open 40% of their length before P, and 30% before S."""
    windows, marks = {}, line.markers_s
    if line.p_pick_s and (length := marks.get("pnl_length")):
        windows["pnl"] = line.p_pick_s - 0.4 * length, line.p_pick_s + 0.6 * length
    if s_time := marks.get("S"):
        # With no length: cap.pl's, or what it takes to hold waves as slow as 2.6 km/s.
        length = marks.get("surface_length") or max(70.0, (distance_km / 2.6 - s_time) / 0.7)
        s_time += line.delays_s.get("rayleigh", 0.0)
        windows["surface"] = s_time - 0.3 * length, s_time + 0.7 * length
    return windows


def own_picks(path: Any, origin: Origin) -> list[Pick]:
    """A table may hold many events' picks: absolute times tell them apart, else the event's id."""
    if isinstance(path, Path) and detect_format(path) in EVENT_FORMATS:
        return [pick for event in read_catalog(path) for pick in event.picks]
    picks = read_picks(path)
    if len({pick.event for pick in picks}) == 1:
        return picks
    return [p for p in picks if isinstance(p.time, datetime) or p.event == origin.name]


def ground_polarity(station: Station, picked: int, remarks: Remarks) -> int:
    """The ground's first motion, from one that was read off the vertical channel."""
    if station.vertical_sign < 0:
        text = (
            f"{station.name}: its vertical channel points down or is reversed, so the first motion "
            "picked on it was turned over. If the pick already allows for that, reverse it."
        )
        remarks.warn("polarity_turned", text, station.name)
    return picked * station.vertical_sign


def with_picks(
    stations: list[Station], picks: Sequence[Pick], origin: Origin, remarks: Remarks
) -> list[Station]:
    networks, updated = networks_of(station.name for station in stations), []
    for station in stations:
        times, polarities, marks = [], dict(station.polarities), dict(station.markers_s)
        for pick in picks:
            if _is_at(pick, station, origin, networks):
                if pick.phase == "P" and (after := _seconds_after(pick, origin)) is not None:
                    times.append(after)
                elif pick.phase in ("S", "SV", "SH") and (after := _seconds_after(pick, origin)):
                    marks["s_pick"] = after
                if pick.polarity and pick.phase == "P":
                    polarities["P"] = ground_polarity(station, pick.polarity, remarks)
                elif pick.polarity and pick.phase in _PHASES:
                    polarities[pick.phase] = pick.polarity
        pick_s = min(times, default=station.p_pick_s)
        updated.append(replace(station, p_pick_s=pick_s, polarities=polarities, markers_s=marks))
    return updated


def _seconds_after(pick: Pick, origin: Origin) -> float | None:
    time = pick.time
    return (time - origin.time).total_seconds() if isinstance(time, datetime) else time


def _is_at(pick: Pick, station: Station, origin: Origin, networks: set[str]) -> bool:
    """Whether the pick is the station's, at a time that this event's waves can explain."""
    after_s = _seconds_after(pick, origin)
    in_reach = after_s is None or -30 < after_s < 60 + station.distance_km / 2
    return in_reach and names_station(pick.station, station.name, networks)


def check_picks(
    stations: list[Station], picks: list[Pick], origin: Origin, where: str, remarks: Remarks
) -> None:
    """Picks of other events are expected in a table, unless there are none of this one."""
    networks = networks_of(station.name for station in stations)
    near = [pick for pick in picks if abs(_seconds_after(pick, origin) or 0) < 900]
    usable = [pick for pick in near if pick.phase in _PHASES]
    if not near:
        text = f"{where} has no pick for this event. Check that its times are UTC."
        remarks.warn("no_picks", text, where)
    elif not usable:
        text = f"{where} has no P pick and no first motion. Name the phase P, Pg or Pn."
        remarks.warn("no_p_picks", text, where)
    unused = {
        p.station for p in usable if not any(_is_at(p, s, origin, networks) for s in stations)
    }
    if names := ", ".join(sorted(unused)):
        text = f"{where}: picks at {names} were not used, for lack of records at their times."
        remarks.warn("picks_unused", text, where)
