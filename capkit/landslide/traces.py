"""One long window on each component: a slide lasts so long that its waves overlap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from capkit.core import Band, Remark, Remarks, Settings, Station, grouped
from capkit.signal import Filtered, bandpass, noise_rms, ring_up
from capkit.windows import KINDS, Cut, Faults, Segment, Timing, find_misscaled, report_faults
from greens.support import Floats

#: When the force starts and ends, in seconds after the catalog's time.
Span = tuple[float, float]

WAVE = "surface"
KIND_OF = {c: kind for kind in KINDS if kind.wave == WAVE for c in kind.components}
_MODEL_ERROR = 0.3  # the share of a long wave's amplitude that a layered model fails to explain
_SWAMPED = 2.0  # noise over the usual signal: the window would have 2% of a quiet one's say


@dataclass(frozen=True, eq=False)
class Trace:
    """A filtered record, and the window in which a force of some span shows."""

    station: Station
    component: str
    timing: Timing
    filtered: Filtered
    first_s: float  # the time of `filtered`'s first sample
    window: Span
    rms: float
    noise: float  # rms, or 0 where the record gives no way to tell
    weight: float = 1.0

    @property
    def name(self) -> str:
        return self.station.name

    @property
    def spreading(self) -> float:
        """Brings a surface wave's amplitude to 100 km."""
        return math.sqrt(max(self.timing.path_km, 1.0) / 100)

    @property
    def signal(self) -> float:
        """The rms without the noise, at 100 km."""
        return self.spreading * math.sqrt(max(self.rms**2 - self.noise**2, 0.01 * self.rms**2))

    @property
    def snr(self) -> float:
        return self.rms / self.noise if self.noise else math.inf

    def widened(self, seconds: float) -> "Trace":
        """With a longer window, as far as the record goes, unless the user set it."""
        if WAVE in self.station.windows_s:
            return self
        record, (start, end) = self.station.records[self.component], self.window
        window = max(start - seconds, record.start_s), min(end + seconds, record.end_s)
        return replace(self, window=window)

    def cut(self, start_s: float, dt: float, count: int) -> Floats:
        return self.filtered.cut(start_s - self.first_s, dt, count)


def cut_traces(
    timings: dict[Station, Timing], band: Band, span: Span | None, settings: Settings
) -> tuple[list[Trace], Faults]:
    """With no span yet, a window is the whole record, and its median level stands for noise."""
    traces, faults = [], Faults()
    for station, timing in timings.items():
        for component, record in station.records.items():
            kind = KIND_OF[component]
            if not (weight := station.weight(kind.name, component)):
                continue
            if fault := _fault(station, component, timing, band, span):
                faults[station.name, kind, component] = fault
                continue
            room = np.zeros(round(3 / band[1] / record.dt))  # for the filter's precursor
            order = ("displacement", "velocity").index(settings.motion) - record.derivative
            steep, dt = bool(settings.steep_low_cut), 0.125 / band[1]
            filtered = bandpass(np.r_[room, record.data], record.dt, band, order, steep=steep)
            time = np.arange(record.start_s, record.end_s, dt)
            whole = filtered.cut(len(room) * record.dt, dt, len(time))
            start, end, noise = record.start_s, record.end_s, noise_rms(whole, "ignore")
            if span:
                first, last = timing.p_s + span[0], timing.surface_end_s + span[1] + 1 / band[0]
                quiet = whole[time < first], whole[time > last + 0.5 / band[0]]
                noise = _noise(*quiet, dt, band, steep)
                first, last = station.windows_s.get(WAVE, (first, last))
                start, end = max(start, first), min(end, last)
            if not (rms := noise_rms(whole[(time >= start) & (time <= end)])):
                faults[station.name, kind, component] = Remark("dead", "dead in this window")
                continue
            shaped = filtered, record.start_s - len(room) * record.dt, (start, end)
            traces.append(Trace(station, component, timing, *shaped, rms, noise, weight))
    return traces, faults


def _fault(
    station: Station, component: str, timing: Timing, band: Band, span: Span | None
) -> Remark | None:
    record = station.records[component]
    if record.dt > 0.25 / band[1]:
        return Remark("low_rate", f"{1 / record.dt:g} samples a second are too few for the band")
    if span and record.start_s > timing.s_s + span[0]:
        return Remark("starts_late", f"the record starts at {record.start_s:.0f} s, in the waves")
    if span and record.end_s < timing.surface_end_s + 0.5 * (span[0] + span[1]):
        return Remark("ends_early", f"the record ends at {record.end_s:.0f} s, before the waves do")
    return None


def _noise(before: Floats, after: Floats, dt: float, band: Band, steep: bool) -> float:
    """From the samples on both sides, each counted by how far the filter had rung up."""
    reached = float(ring_up(len(before), dt, band, steep).sum()) + len(after)
    if reached * dt * band[1] < 0.3:
        return 0.0
    quiet = np.r_[before, after]
    return noise_rms(quiet, reached=reached / len(quiet))


def clearest(traces: Sequence[Trace]) -> dict[str, Trace]:
    """Each station's best component. Tilt often drowns the horizontals at these periods."""
    stations = grouped(traces, lambda trace: trace.name)
    return {name: max(own, key=lambda trace: trace.snr) for name, own in stations.items()}


def weighed(traces: Sequence[Trace], settings: Settings) -> tuple[list[Trace], Faults]:
    """Each weight is divided by the expected error. No fitted force has a say in it."""
    levels = {name: trace.signal for name, trace in clearest(traces).items()}
    usual = float(np.median(list(levels.values())))
    # Near the source the static field outgrows the waves, so amplitudes say nothing of the gain.
    sizes = {(t.name, t.component): levels[t.name] for t in traces if t.timing.path_km > 30}
    screens = settings.screen and not settings.keep_faulty
    misscaled = find_misscaled(sizes) if screens and sizes else {}
    kept, faults = [], Faults()
    for trace in traces:
        key, noise = (trace.name, KIND_OF[trace.component], trace.component), trace.noise
        level = math.sqrt(0.5 * (usual**2 + max(levels[trace.name], trace.signal) ** 2))
        level /= trace.spreading
        expected = max(usual, levels[trace.name]) / trace.spreading
        if settings.min_snr is None and noise > _SWAMPED * expected:
            faults[key] = Remark("noisy", "noisy: its noise far exceeds the signal")
        elif trace.snr < (settings.min_snr or 0):
            faults[key] = Remark("noisy", f"noisy: signal-to-noise under {settings.min_snr:g}")
        elif key[::2] in misscaled:
            faults[key] = misscaled[key[::2]]
        else:
            error = math.hypot(noise, _MODEL_ERROR * level)
            kept.append(replace(trace, weight=trace.weight * _MODEL_ERROR * usual / error))
    return kept, faults


def stand_in(station: Station, timing: Timing, band: Band) -> Segment:
    """An empty window as long as the response to an impulse, to ask for Green's functions with."""
    end_s, empty = timing.surface_end_s + 4 / band[1], np.zeros((3, 1))
    shape = 0.0, end_s, empty, np.ones(1)
    return Segment(station, KIND_OF["Z"], "Z", band, timing, *shape, {}, 1.0, {}, 0)


def left_out(traces: Sequence[Trace], faults: Faults, band: Band) -> Remarks:
    said = Remarks()
    report_faults(Cut([stand_in(t.station, t.timing, band) for t in traces], faults), said)
    return said
