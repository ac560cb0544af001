"""A station's sensors: which traces belong together, and which the user asks for."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from capkit.core import Remarks, Sensor, sensors_named

_BAND_CODES = "BHMLCFSEDG"  # broadband first


def chosen_traces(
    name: str,
    traces: list[Any],
    use: Iterable[str],
    exclude: Iterable[str],
    networks: Collection[str],
    remarks: Remarks,
) -> list[Any]:
    """What is left by spellings that name a sensor, such as CI.PAS.10.HH."""
    if unwanted := sensors_named(exclude, name, networks):
        gone = {t.id: _label(t) for each in unwanted for t in _matching(each, traces, whole=False)}
        traces = [trace for trace in traces if trace.id not in gone]
        text = f"{name}: only the channels that match {', '.join(map(str, unwanted))} are excluded."
        remarks.note("sensor_excluded", text, name, channels=sorted(gone.values()))
    if traces and (wanted := sensors_named(use, name, networks)):
        kept = {trace.id for sensor in wanted for trace in _matching(sensor, traces, whole=True)}
        asked, present = ", ".join(map(str, wanted)), by_sensor(traces)
        if kept:
            return [t for t in traces if t.id in kept or len(t.stats.channel) < 3]
        if len(present) > 1:
            text = f"it has no sensor {asked}; choose from {', '.join(present)}"
            remarks.drop(name, text, code="no_such_sensor")
            return []
        text = f"{name}: it has no sensor {asked}, so its only one, {min(present)}, was used."
        remarks.warn("no_such_sensor", text, name)
    if not traces:
        remarks.drop(name, "excluded by the user", code="excluded")
    return traces


def has_sensor(spelling: str, name: str, traces: list[Any]) -> bool:
    return all(_matching(each, traces, whole=True) for each in sensors_named([spelling], name))


def _matching(sensor: Sensor, traces: list[Any], whole: bool) -> list[Any]:
    """With `whole`, a channel's code stands for its sensor."""
    if whole:
        sensor = sensor._replace(channel=sensor.channel[:2])
    found = [t for t in traces if sensor.matches(t.stats.location, t.stats.channel)]
    if not found and sensor.location == "":  # STA..BH is often meant as any location
        return _matching(sensor._replace(location=None), traces, whole)
    return found


def _label(trace: Any) -> str:
    return f"{trace.stats.location}.{trace.stats.channel}".lstrip(".")


def by_sensor(traces: list[Any]) -> dict[str, dict[str, list[Any]]]:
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
