"""Cutting records into segments: the windows of one kind at one station."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from capkit.core import Band, Record, Remark, Settings, Station
from capkit.signal import cosine_taper, noise_rms, ring_up
from capkit.windows.kinds import WindowKind
from capkit.windows.shifts import shift_limits
from capkit.windows.timing import Timing
from capkit.windows.traces import filtered_record
from greens.support import Floats

REFERENCE_DISTANCE_KM = 100.0
MAX_HALF_LAGS = 127  # the kernel keeps a lag's number in eight bits
_LIMIT_COST = 0.15  # the share of its correlation that a shift loses at its limit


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
    weights: dict[str, float]  # on amplitudes: the user's, times `scaling`, over the expected error
    scaling: float  # for distance
    noise: dict[str, float]  # rms, or 0 where the record gives no way to tell
    half_lags: int
    delay_s: float = 0.0  # the middle of the shifts that are allowed, once P is aligned
    soft: bool = False  # whether shifts near the limits are less likely than those in the middle
    levelled: bool = False  # whether its weights allow for the other waves and stations

    @property
    def wave(self) -> str:
        return self.kind.wave

    @cached_property
    def data(self) -> Floats:
        """The tapered windows that are fitted, [component, time]."""
        return self.zrt[["ZRT".index(component) for component in self.components]] * self.taper

    @cached_property
    def scales(self) -> Floats:
        return np.array([self.weights[component] for component in self.components])

    @cached_property
    def energy(self) -> float:
        return float(self.scales**2 @ (self.data**2).sum(axis=1) * self.dt)

    @property
    def noise_energy(self) -> float:
        """The part of `energy` that is expected to be noise."""
        noise = self.scales * [self.noise[component] for component in self.components]
        return min(float(noise @ noise * (self.taper @ self.taper) * self.dt), self.energy)

    @property
    def end_s(self) -> float:
        return self.start_s + self.dt * len(self.taper)

    @cached_property
    def degrees_of_freedom(self) -> float:
        """One for each dominant period of each window (Tan 2006, below eq. 3.7)."""
        data = self.data
        cycles = np.sqrt((np.diff(data) ** 2).sum(axis=1) / (data**2).sum(axis=1)) / (2 * np.pi)
        return float(np.maximum(cycles * len(self.taper), 1.0).sum())

    @property
    def period_s(self) -> float:
        """The dominant one, kept within the band."""
        cycles = np.sqrt((np.diff(self.data) ** 2).sum() / (self.data**2).sum()) / (2 * np.pi)
        return 1 / float(np.clip(cycles / self.dt, *self.band))

    @cached_property
    def lag_priors(self) -> Floats:
        """Factors on the correlation at each lag.

        Without them a reversed source fits as well as the true one, half a period off everywhere.
        """
        strays = np.linspace(-1, 1, 2 * self.half_lags + 1) * bool(self.soft and self.half_lags)
        return np.exp(-_LIMIT_COST * np.abs(strays) ** 4)

    def key(self, component: str) -> tuple[str, WindowKind, str]:
        return self.station.name, self.kind, component

    def rms(self, component: str) -> float:
        return self._rms["ZRT".index(component)]

    @cached_property
    def _rms(self) -> list[float]:
        return np.sqrt(self.zrt**2 @ self.taper**2 / (self.taper @ self.taper)).tolist()

    def without(self, components: str) -> "Segment":
        return replace(self, components="".join(c for c in self.components if c not in components))


#: Station, kind and component -> why that window is left out.
Faults = dict[tuple[str, WindowKind, str], Remark]


class Cut(NamedTuple):
    segments: list[Segment]
    faults: Faults

    @staticmethod
    def joined(cuts: Iterable["Cut"]) -> "Cut":
        """With the nearest station first."""
        parts = list(cuts)
        segments = [segment for cut in parts for segment in cut.segments]
        segments.sort(key=lambda s: (s.station.distance_km, s.station.name))
        return Cut(segments, {key: why for cut in parts for key, why in cut.faults.items()})


def cut_wave(
    stations: Sequence[Station], timings: Sequence[Timing], kinds: Sequence[WindowKind],
    band: Band, settings: Settings, duration_s: float,
) -> Cut:  # fmt: skip
    """The kinds of one wave at every station, with a reason for each window that cannot be cut."""
    cut, lead, period = Cut([], {}), kinds[0], 1 / band[1]
    steep = bool(settings.steep_low_cut)
    for station, timing in zip(stations, timings, strict=True):
        if station.is_teleseismic != lead.is_teleseismic:
            continue
        length = station.markers_s.get(f"{lead.wave}_length")  # from a weight file
        own = settings.model_copy(update={f"{lead.wave}_length_s": length}) if length else settings
        late = 0.0 if lead.is_body else station.delays_s.get(lead.name, 0.0)
        start, needed, end = (late + t for t in lead.span(timing, period, duration_s, own))
        obstacle, wanted = lead.obstacle(timing, period), {}
        if lead.wave in station.windows_s:
            (start, end), obstacle = station.windows_s[lead.wave], None
            needed = 0.5 * (start + end)
        for kind, component in [(each, c) for each in kinds for c in each.components]:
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
        limits = {
            kind: shift_limits(kind, station, timing, band, settings, duration_s) for kind in kinds
        }
        widest = max(reach for _, reach in limits.values())
        dt = max(_round_step(period / (16 if lead.is_body else 24)), widest / MAX_HALF_LAGS)
        count = max(int((end - start) / dt), 8)
        zrt, noise = np.zeros((3, count)), {}
        for component, record in station.records.items():
            filtered, first_s = filtered_record(record, band, settings)
            zrt["ZRT".index(component)] = filtered.cut(start - first_s, dt, count)
            if all(component != c for _, c in wanted):
                continue
            whole = filtered.cut(
                record.start_s - first_s, dt, int(len(record.data) * record.dt / dt)
            )
            noise[component] = _noise(whole, record.start_s, dt, timing, band, lead, steep)
        edge = round(min(0.2 * count, 1 / (band[1] * dt)))
        traces = start, dt, zrt, cosine_taper(count, edge, min(2 * edge, count // 4))
        for kind in kinds:
            scaling = (timing.path_km / REFERENCE_DISTANCE_KM) ** kind.distance_power(settings)
            if weights := {c: w * scaling for (each, c), w in wanted.items() if each is kind}:
                delay, reach = limits[kind]
                soft = not (kind.given_shifts_s(settings) or kind.name in station.shift_limits_s)
                reach = station.shift_limits_s.get(kind.name, reach)
                lags, names = min(int(reach / dt + 1e-6), MAX_HALF_LAGS), "".join(weights)
                cut.segments.append(
                    Segment(
                        station,
                        kind,
                        names,
                        band,
                        timing,
                        *traces,
                        weights,
                        scaling,
                        noise,
                        lags,
                        delay,
                        soft,
                    )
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
    trace: Floats,
    start_s: float,
    dt: float,
    timing: Timing,
    band: Band,
    kind: WindowKind,
    steep: bool,
) -> float:
    """The rms before the wave. The tail counts too: noise changes, and many records start late."""
    period = 1 / band[1]
    before = trace[: max(int((kind.quiet_until_s(timing) - 1.0 - 0.7 * period - start_s) / dt), 0)]
    level = 0.0
    if len(before) * dt > period:
        rung = ring_up(1 << len(before).bit_length(), dt, band, steep)  # few lengths, to be reused
        recent = slice(-round(4 / (band[0] * dt)), None)
        level = noise_rms(before[recent], reached=rung[: len(before)][recent].mean())
    tail = trace[max(int((1.25 * timing.surface_end_s + 4 * period - start_s) / dt), 0) :]
    if not (kind.is_body or kind.is_teleseismic) and len(tail) * dt > 2 * period:
        share = 0.7 if len(before) * dt < 1 / band[0] else 0.4  # the rest may be coda
        level = max(level, share * noise_rms(tail, "ignore"))
    return level


def _round_step(dt: float) -> float:
    decade = 10 ** math.floor(math.log10(dt))
    return round(
        decade * max(step for step in (1, 1.25, 2, 2.5, 4, 5) if step <= dt / decade + 1e-9), 9
    )
