"""Cutting records into Pnl, Rayleigh and Love segments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from capkit.core import WINDOWS, Band, Record, Settings, Station
from capkit.signal import band_response, bandpass, cosine_taper
from capkit.windows.defaults import default_shift_s
from greens.models import Model
from greens.solver import first_arrivals
from greens.support import Floats

REFERENCE_DISTANCE_KM = 100.0
MAX_HALF_LAGS = 127  # the kernel keeps a lag's number in eight bits
_PHASES = {"pnl": (("pnl", "ZR"),), "surface": (("rayleigh", "ZR"), ("love", "T"))}
_SAMPLES_A_PERIOD = {"pnl": 16, "surface": 32}


class Timing(NamedTuple):
    """When a station's waves are expected, in seconds after the origin."""

    p_s: float  # the pick, or the model's time plus the other stations' usual delay
    s_s: float
    surface_end_s: float
    path_km: float  # from the hypocenter


@dataclass(frozen=True, eq=False)
class Segment:
    """The windows of one station that share a time shift."""

    station: Station
    phase: str  # "pnl", "rayleigh" or "love"
    components: str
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
        return "pnl" if self.phase == "pnl" else "surface"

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

    def rms(self, component: str) -> float:
        window = self.zrt["ZRT".index(component)] * self.taper
        return math.sqrt((window @ window) / (self.taper @ self.taper))

    def without(self, components: str) -> "Segment":
        return replace(self, components="".join(c for c in self.components if c not in components))


class Cut(NamedTuple):
    segments: list[Segment]
    faults: dict[tuple[str, str, str], str]  # (station, wave, component) -> reason


def expected_timings(
    stations: Sequence[Station], model: Model, depth_km: float, margin_km: float = 0.0
) -> list[Timing]:
    """A pick is ignored if neither the model nor an epicenter `margin_km` away can explain it."""
    distances = np.array([station.distance_km for station in stations])
    arrivals = first_arrivals(model, depth_km, distances)
    p_times, s_times = arrivals.p_time_s[0], arrivals.s_time_s[0]
    picks = np.array([np.nan if s.p_pick_s is None else s.p_pick_s for s in stations])
    delays = picks - p_times
    usual = float(np.nanmedian(delays)) if np.isfinite(delays).any() else 0.0
    plausible = np.abs(delays - usual) < 4 + 0.03 * distances + margin_km / 3
    delays = np.where(plausible, delays, usual)
    crust = model.at(model.solid_top_km + np.arange(0.25, 15, 0.5))[:, 2]
    slowest_group = 0.83 / float(np.mean(1 / crust))
    paths = np.hypot(distances, depth_km - model.solid_top_km)
    ends = np.maximum(paths / slowest_group, s_times)
    return [
        Timing(*map(float, row))
        for row in zip(p_times + delays, s_times + delays, ends + delays, paths, strict=True)
    ]


def cut_wave(
    stations: Sequence[Station],
    timings: Sequence[Timing],
    wave: str,
    band: Band,
    settings: Settings,
    source_duration_s: float,
) -> Cut:
    """One kind of wave at every station, with a reason for each window that cannot be cut."""
    cut = Cut([], {})
    for station, timing in zip(stations, timings, strict=True):
        wanted = {
            component: weight
            for (kind, component), weight in zip(WINDOWS, station.weights, strict=True)
            if kind == wave and weight > 0 and component in station.records
        }
        start, needed, end = _span(station, timing, wave, band, settings, source_duration_s)
        for component in list(wanted):
            if fault := _fault(
                station.records[component], timing, wave, band, needed, wave in station.windows_s
            ):
                cut.faults[station.name, wave, component] = fault
                del wanted[component]
        if not wanted:
            continue
        end = min(end, *(station.records[component].end_s for component in wanted))
        limit = settings.pnl_shift_s if wave == "pnl" else settings.surface_shift_s
        limit = default_shift_s(wave, station.distance_km, band) if limit is None else limit
        dt = max(_round_step(1 / (_SAMPLES_A_PERIOD[wave] * band[1])), limit / MAX_HALF_LAGS)
        count = max(int((end - start) / dt), 8)
        zrt, noise = np.zeros((3, count)), {}
        for component, record in station.records.items():
            order = ("displacement", "velocity").index(settings.motion) - record.derivative
            lead = np.zeros(round(3 / band[1] / record.dt))  # room for the filter's precursor
            filtered = bandpass(np.concatenate([lead, record.data]), record.dt, band, order)
            first_s = record.start_s - len(lead) * record.dt
            zrt["ZRT".index(component)] = filtered.cut(start - first_s, dt, count)
            whole = filtered.cut(
                record.start_s - first_s, dt, int(len(record.data) * record.dt / dt)
            )
            noise[component] = _noise(whole, record.start_s, dt, timing, band, wave == "surface")
        edge = round(min(0.2 * count, 1 / (band[1] * dt)))
        power = settings.distance_powers[wave == "surface"]
        scaling = (timing.path_km / REFERENCE_DISTANCE_KM) ** power
        weights = {component: weight * scaling for component, weight in wanted.items()}
        for phase, members in _PHASES[wave]:
            if components := "".join(c for c in members if c in wanted):
                taper = cosine_taper(count, edge, min(2 * edge, count // 4))
                lags = min(int(station.shift_limits_s.get(phase, limit) / dt + 1e-6), MAX_HALF_LAGS)
                cut.segments.append(
                    Segment(
                        station,
                        phase,
                        components,
                        timing,
                        start,
                        dt,
                        zrt,
                        taper,
                        weights,
                        noise,
                        lags,
                    )
                )
    return cut


def _span(
    station: Station, timing: Timing, wave: str, band: Band, settings: Settings, duration_s: float
) -> tuple[float, float, float]:
    """The window's start, the time up to which a record must run, and the window's end.

    The causal filter delays a wave by about half of the shortest period.
    """
    period = 1 / band[1]
    if wave in station.windows_s:
        start, end = station.windows_s[wave]
        return start, 0.5 * (start + end), end
    if wave == "pnl":
        start = timing.p_s - 1.5 * period
        length = settings.pnl_length_s or 12 * period + duration_s
        end = min(start + length, timing.s_s + 0.5 * period)
        return start, min(end, timing.p_s + 4 * period), end
    start = timing.s_s - 1.2 * period
    end = timing.surface_end_s + 4 * period + duration_s
    if settings.surface_length_s:  # lose the quiet start of a long window before its end
        start = max(start, timing.surface_end_s + 1.5 * period - settings.surface_length_s)
        end = start + settings.surface_length_s
    return start, min(end, timing.surface_end_s + period), end


def _fault(
    record: Record, timing: Timing, wave: str, band: Band, needed_s: float, by_user: bool
) -> str | None:
    period = 1 / band[1]
    if wave == "pnl" and timing.s_s - timing.p_s < period and not by_user:
        return f"too near: S follows P by only {timing.s_s - timing.p_s:.1f} s"
    if record.dt > 0.25 * period:
        return f"{1 / record.dt:g} samples a second are too few for {band[1]:g} Hz"
    # The filter remembers what came before the window, so the record must start well ahead.
    latest_start = timing.p_s if wave == "pnl" else max(timing.p_s, timing.s_s - 3 * period)
    if record.start_s > latest_start + 0.1 * period:
        cause = "a gap ends" if record.has_gap else "the record starts"
        return f"{cause} at {record.start_s:.0f} s, too late for the window"
    if record.end_s < needed_s:
        cause = "a gap starts" if record.has_gap else "the record ends"
        return f"{cause} at {record.end_s:.0f} s, before the window's end"
    return None


def _noise(
    trace: Floats, start_s: float, dt: float, timing: Timing, band: Band, use_tail: bool
) -> float:
    """The rms before P. If that stretch is short, the record's tail may speak up as well."""
    period = 1 / band[1]
    before = trace[: max(int((timing.p_s - 1.0 - 0.7 * period - start_s) / dt), 0)]
    level = 0.0
    if len(before) * dt > period:
        # A causal filter takes a while to ring up; steady noise would reach this share.
        size = 2 * len(before) + round(8 / (band[0] * dt))
        pulse = np.fft.irfft(band_response(np.fft.rfftfreq(size, dt), band), size) ** 2
        rung_up = (np.cumsum(pulse) / pulse.sum())[: len(before)]
        recent = slice(-round(4 / (band[0] * dt)), None)
        level = math.sqrt((before[recent] ** 2).sum() / rung_up[recent].sum())
    tail = trace[max(int((1.5 * timing.surface_end_s + 6 * period - start_s) / dt), 0) :]
    if use_tail and len(before) * dt < 1 / band[0] and len(tail) * dt > 3 * period:
        level = max(level, 0.7 * float(np.median(np.abs(tail))) / 0.6745)  # part of it is coda
    return level


def _round_step(dt: float) -> float:
    decade = 10 ** math.floor(math.log10(dt))
    return round(
        decade * max(step for step in (1, 1.25, 2, 2.5, 4, 5) if step <= dt / decade + 1e-9), 9
    )
