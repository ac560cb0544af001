"""Windows on the multiples of S, and the comparison of records and synthetics in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from capkit.core import Remarks
from capkit.signal import Filtered, correlate, cosine_taper, noise_rms, slide
from greens.models import Model
from greens.sphere import Branches, ShearRays
from greens.support import Floats, Integers
from upper_mantle.measurement.section import Section
from upper_mantle.measurement.spans import spans_of
from upper_mantle.models import GUIDED, arrivals, members

_LONGEST_NOISE_S = 500.0


class Window(NamedTuple):
    station: int
    phase: str  # or several that arrive together, such as "SSS+S4+G"
    start_s: float
    end_s: float
    rays: Branches  # none for the guided waves
    snr: float
    mixed: bool  # a multiple that shares its window with the guided waves


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows of a section that stand above the noise."""

    section: Section
    kept: list[Window]
    remarks: Remarks

    @classmethod
    def of(cls, section: Section, model: Model) -> "Windows":
        settings, kept, remarks = section.settings, [], Remarks()
        rays, least_snr = ShearRays.of(model, section.source.depth_km), max(settings.min_snr, 1e-9)
        for station, degrees in enumerate(section.distances_deg):
            name = section.names[station]
            spans = spans_of(arrivals(rays, degrees), degrees, section.source, settings)
            noise = _noise(section, station, spans[0].start_s)
            (first, last), gapped = section.spans_s[station], name in section.gapped
            for phase, start, end, own, mixed in spans:
                if noise is None:
                    cause = "a gap ends" if gapped else "the record starts"
                    text = f"{cause} too late to show the noise before S"
                    remarks.drop(name, text, code="starts_late")
                elif start < first or end > last:
                    cause = "a gap cuts" if gapped else "the record ends before"
                    remarks.drop(name, f"{cause} the window", phase, "ends_early")
                elif (snr := _loudest(section, station, start, end) / noise) < least_snr:
                    text = f"noisy: signal-to-noise under {settings.min_snr:g}"
                    remarks.drop(name, text, phase, "noisy")
                else:
                    kept.append(Window(station, phase, start, end, own, min(snr, 1e4), mixed))
        return cls(section, kept, remarks + Remarks())

    @cached_property
    def stations(self) -> Integers:
        return np.array([window.station for window in self.kept], dtype=int)

    @cached_property
    def phases(self) -> np.ndarray:
        return np.array([window.phase for window in self.kept])

    @cached_property
    def guided(self) -> np.ndarray:
        """Which windows are named for the guided waves: a dispersed train has no one ray time."""
        return np.array([GUIDED in members(window.phase) for window in self.kept])

    @cached_property
    def tapers(self) -> Floats:
        """[window, time], padded with zeros to one length."""
        settings = self.section.settings
        counts = [round((window.end_s - window.start_s) / settings.dt) for window in self.kept]
        edge = round(0.3 * settings.period_s / settings.dt)
        tapers = np.zeros((len(counts), max(counts)))
        for taper, count in zip(tapers, counts, strict=True):
            taper[:count] = cosine_taper(count, edge, 2 * edge)
        return tapers

    @cached_property
    def records(self) -> Floats:
        """[window, time], not yet tapered."""
        return self.cut(self.section.data, np.zeros(len(self.kept)))

    @cached_property
    def lags_s(self) -> Floats:
        """The delays that `correlations` tries, from the greatest down."""
        settings = self.section.settings
        reach = int(np.ceil(settings.max_shift_s / settings.dt))
        return -settings.dt * np.arange(-reach, reach + 1)

    @cached_property
    def _starts_s(self) -> Floats:
        dt = self.section.settings.dt
        return dt * np.round([window.start_s / dt for window in self.kept])

    def cut(self, traces: Floats, delays_s: Floats, extra: int = 0) -> Floats:
        """[window, time] of traces [station, time], each delayed by its own amount."""
        dt = self.section.settings.dt
        rows = Filtered(traces.astype(np.float32)[self.stations], dt)
        return rows.cut(self._starts_s - delays_s, dt, self.tapers.shape[1] + extra)

    def correlations(self, synthetics: Floats) -> Floats:
        """[window, lag] of each record with its synthetic, delayed by `lags_s`."""
        wide = self.cut(synthetics, np.full(len(self.kept), self.lags_s[0]), len(self.lags_s) - 1)
        return correlate(wide, self.records, self.tapers)

    def delays_s(self, positions: Floats) -> Floats:
        """Of positions along `lags_s`."""
        settings = self.section.settings
        delays = self.lags_s[0] - positions * settings.dt
        return delays.clip(-settings.max_shift_s, settings.max_shift_s)

    def anchors(self) -> Integers:
        """For each window, its station's window on the phase of alignment; -1 where it has none."""
        own = np.flatnonzero(self.phases == self.section.settings.anchor)
        by_station = np.full(len(self.section.names), -1)
        by_station[self.stations[own]] = own
        return by_station[self.stations]


def _samples(section: Section, station: int, start_s: float, end_s: float) -> Floats:
    dt = section.settings.dt
    return section.data[station, int(start_s / dt) : int(end_s / dt)]


def _loudest(section: Section, station: int, start_s: float, end_s: float) -> float:
    """The rms over one period, where it is greatest: a pulse fills only part of its window."""
    count = round(section.settings.period_s / section.settings.dt)
    power = _samples(section, station, start_s, end_s) ** 2
    return float(np.sqrt(slide(power, np.ones(count)).max() / count))


def _noise(section: Section, station: int, first_window_s: float) -> float | None:
    """Before S on T, which carries little P. Before P on Z and R, if the record starts in time."""
    settings, first = section.settings, section.spans_s[station, 0]
    before_s = first_window_s - settings.max_shift_s
    before_p = 0.53 * first_window_s - settings.max_shift_s
    for end in (before_s,) if settings.component == "T" else (before_p, before_s):
        if end - first > 2 * settings.period_s:
            quiet = _samples(section, station, max(first, end - _LONGEST_NOISE_S), end)
            return max(noise_rms(quiet), 1e-30)
    return None
