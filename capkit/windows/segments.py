"""Cutting records into segments: the windows of one kind at one station."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from capkit.core import Band, Record, Remark, Settings, Station
from capkit.signal import bandpass, cosine_taper, noise_rms, ring_up
from capkit.windows.kinds import WindowKind
from capkit.windows.timing import Timing
from greens.support import Floats

REFERENCE_DISTANCE_KM = 100.0
MAX_HALF_LAGS = 127  # the kernel keeps a lag's number in eight bits


@dataclass(frozen=True, eq=False)
class Segment:
    """The windows of one station that share a time shift."""

    station: Station
    kind: WindowKind
    components: str
    band: Band
    timing: Timing
    start_s: float
    dt: float
    zrt: Floats = field(repr=False)  # all three filtered components; zeros for a missing one
    taper: Floats = field(repr=False)
    weights: dict[str, float]  # on amplitudes: the user's, times the distance scaling
    noise: dict[str, float]  # rms, or 0 where the record gives no way to tell
    half_lags: int

    @property
    def wave(self) -> str:
        return self.kind.wave

    @property
    def data(self) -> Floats:
        """The tapered windows that are fitted, [component, time]."""
        return self.zrt[["ZRT".index(component) for component in self.components]] * self.taper

    @property
    def scales(self) -> Floats:
        return np.array([self.weights[component] for component in self.components])

    @property
    def energy(self) -> float:
        return float(self.scales**2 @ (self.data**2).sum(axis=1) * self.dt)

    @property
    def end_s(self) -> float:
        return self.start_s + self.dt * len(self.taper)

    @property
    def degrees_of_freedom(self) -> float:
        """One for each dominant period of each window (Tan 2006, below eq. 3.7)."""
        data = self.data
        cycles = np.sqrt((np.diff(data) ** 2).sum(axis=1) / (data**2).sum(axis=1)) / (2 * np.pi)
        return float(np.maximum(cycles * len(self.taper), 1.0).sum())

    def key(self, component: str) -> tuple[str, WindowKind, str]:
        return self.station.name, self.kind, component

    def rms(self, component: str) -> float:
        window = self.zrt["ZRT".index(component)] * self.taper
        return math.sqrt((window @ window) / (self.taper @ self.taper))

    def without(self, components: str) -> "Segment":
        return replace(self, components="".join(c for c in self.components if c not in components))


#: Station, kind and component -> why that window is left out.
Faults = dict[tuple[str, WindowKind, str], Remark]


class Cut(NamedTuple):
    segments: list[Segment]
    faults: Faults


def cut_wave(
    stations: Sequence[Station], timings: Sequence[Timing], kinds: Sequence[WindowKind],
    band: Band, settings: Settings, duration_s: float,
) -> Cut:  # fmt: skip
    """The kinds of one wave at every station, with a reason for each window that cannot be cut."""
    cut, lead, period = Cut([], {}), kinds[0], 1 / band[1]
    for station, timing in zip(stations, timings, strict=True):
        start, needed, end = lead.span(timing, period, duration_s, settings)
        obstacle, wanted = lead.obstacle(timing, period), {}
        if lead.wave in station.windows_s:
            (start, end), obstacle = station.windows_s[lead.wave], None
            needed = 0.5 * (start + end)
        for kind, component in [(own, c) for own in kinds for c in own.components]:
            weight, record = station.weight(kind.name, component), station.records.get(component)
            if not weight or record is None:
                continue
            latest = kind.latest_start_s(timing, period)
            if fault := obstacle or _fault(record, band, latest, needed):
                cut.faults[station.name, kind, component] = fault
            else:
                wanted[kind, component] = weight
        if not wanted:
            continue
        end = min(end, *(station.records[component].end_s for _, component in wanted))
        limit = lead.shift_limit_s(station.distance_km, band, settings)
        dt = max(_round_step(period / (16 if lead.is_body else 32)), limit / MAX_HALF_LAGS)
        count = max(int((end - start) / dt), 8)
        zrt, noise = np.zeros((3, count)), {}
        for component, record in station.records.items():
            order = ("displacement", "velocity").index(settings.motion) - record.derivative
            room = np.zeros(round(3 / band[1] / record.dt))  # for the filter's precursor
            filtered = bandpass(np.concatenate([room, record.data]), record.dt, band, order)
            first_s = record.start_s - len(room) * record.dt
            zrt["ZRT".index(component)] = filtered.cut(start - first_s, dt, count)
            whole = filtered.cut(
                record.start_s - first_s, dt, int(len(record.data) * record.dt / dt)
            )
            noise[component] = _noise(whole, record.start_s, dt, timing, band, not lead.is_body)
        edge = round(min(0.2 * count, 1 / (band[1] * dt)))
        traces = start, dt, zrt, cosine_taper(count, edge, min(2 * edge, count // 4))
        for kind in kinds:
            scaling = (timing.path_km / REFERENCE_DISTANCE_KM) ** kind.distance_power(settings)
            if weights := {c: w * scaling for (own, c), w in wanted.items() if own is kind}:
                reach = station.shift_limits_s.get(kind.name, limit)
                lags, names = min(int(reach / dt + 1e-6), MAX_HALF_LAGS), "".join(weights)
                cut.segments.append(
                    Segment(station, kind, names, band, timing, *traces, weights, noise, lags)
                )
    return cut


def _fault(record: Record, band: Band, latest_start_s: float, needed_s: float) -> Remark | None:
    if record.dt > 0.25 / band[1]:
        return Remark(
            "low_rate", f"{1 / record.dt:g} samples a second are too few for {band[1]:g} Hz"
        )
    if record.start_s > latest_start_s + 0.1 / band[1]:
        cause = "a gap ends" if record.has_gap else "the record starts"
        return Remark("starts_late", f"{cause} at {record.start_s:.0f} s, too late for the window")
    if record.end_s < needed_s:
        cause = "a gap starts" if record.has_gap else "the record ends"
        return Remark("ends_early", f"{cause} at {record.end_s:.0f} s, before the window's end")
    return None


def _noise(
    trace: Floats, start_s: float, dt: float, timing: Timing, band: Band, use_tail: bool
) -> float:
    """The rms before P. If that stretch is short, the record's tail may speak up as well."""
    period = 1 / band[1]
    before = trace[: max(int((timing.p_s - 1.0 - 0.7 * period - start_s) / dt), 0)]
    level = 0.0
    if len(before) * dt > period:
        recent = slice(-round(4 / (band[0] * dt)), None)
        level = noise_rms(before[recent], reached=ring_up(len(before), dt, band)[recent].mean())
    tail = trace[max(int((1.5 * timing.surface_end_s + 6 * period - start_s) / dt), 0) :]
    if use_tail and len(before) * dt < 1 / band[0] and len(tail) * dt > 3 * period:
        level = max(level, 0.7 * noise_rms(tail, "ignore"))  # part of it is coda
    return level


def _round_step(dt: float) -> float:
    decade = 10 ** math.floor(math.log10(dt))
    return round(
        decade * max(step for step in (1, 1.25, 2, 2.5, 4, 5) if step <= dt / decade + 1e-9), 9
    )
