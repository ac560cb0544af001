"""The linear problem: each window is the force history convolved with three Green's functions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capkit.core import Band, Settings, Station, grouped
from capkit.forward import GreensSource
from capkit.landslide.traces import KIND_OF, Span, Trace
from capkit.signal import bandpass, cosine_taper
from greens.support import Floats

#: Shifts are tried in these shares of their reach.
LAGS = np.linspace(-1, 1, 41)
_SPEED_ERROR = 0.15  # the reach of the shifts, as a share of the travel time
_PLACE_ERROR_S = 1.5

#: By station and component: the displacement for an impulse of 1 N·s towards north, east and
#: down, with the time of its first sample and its step.
Responses = dict[tuple[str, str], tuple[Floats, float, float]]


def impulse_responses(
    sources: Mapping[str, GreensSource], stations: Sequence[Station], depth_km: float
) -> Responses:
    found: Responses = {}
    for source, own in grouped(stations, lambda station: sources[station.name]).items():
        functions = source.functions(own, [depth_km])
        for i, station in enumerate(own):
            for component in station.records:
                rows, weights = source.terms("force", component, station.azimuth_deg)
                data = weights[:, :3].T @ functions.data[0, i, rows]
                found[station.name, component] = data, float(functions.start_s[0, i]), functions.dt
    return found


@dataclass(frozen=True, eq=False)
class Window:
    """The record is what slides here, so that a shift leaves the design matrix as it is."""

    trace: Trace
    design: Floats  # [time, component and sample of the force], weighted
    records: Floats  # [lag, time], weighted
    shifts_s: Floats  # [lag]; positive where the record is later

    @cached_property
    def products(self) -> Floats:
        return self.records @ self.design


@dataclass(frozen=True, eq=False)
class System:
    windows: list[Window]
    time_s: Floats  # of the force's samples
    dt: float
    band: Band

    @classmethod
    def of(
        cls, traces: Sequence[Trace], responses: Responses, band: Band, span: Span, dt: float,
        settings: Settings,
    ) -> "System":  # fmt: skip
        time = span[0] + dt * np.arange(round((span[1] - span[0]) / dt) + 1)
        windows = []
        for trace in traces:
            data, first_s, step = responses[trace.name, trace.component]
            order, steep = int(settings.motion == "velocity"), bool(settings.steep_low_cut)
            room = round(3 / band[1] / step)  # for the filter's precursor
            green = bandpass(np.pad(data, ((0, 0), (room, 0))), step, band, order, None, steep)
            start, count = trace.window[0], max(int((trace.window[1] - trace.window[0]) / dt), 4)
            pulse = green.cut(start - time[-1] - first_s + room * step, dt, count + len(time) - 1)
            ages = np.arange(count)[:, None] - np.arange(len(time)) + len(time) - 1
            edge = min(round(0.5 / (band[1] * dt)), count // 4)
            taper = trace.weight * cosine_taper(count, edge, min(2 * edge, count // 4))
            design = dt * np.hstack(list(pulse[:, ages])) * taper[:, None]
            shifts = _shifts(trace, settings)
            records = np.array([trace.cut(start + shift, dt, count) for shift in shifts]) * taper
            windows.append(Window(trace, design, records, shifts))
        return cls(windows, time, dt, band)

    @cached_property
    def normal(self) -> Floats:
        rows = np.vstack([window.design for window in self.windows])
        return rows.T @ rows

    @cached_property
    def freedom(self) -> float:
        """Length times bandwidth: half of the independent samples, as the errors are not white."""
        length = self.dt * sum(len(window.design) for window in self.windows)
        return max(length * (self.band[1] - self.band[0]), 1.0)

    def data(self, lags: Sequence[int]) -> tuple[Floats, float]:
        """The right side of the normal equations, and the records' energy."""
        pairs = list(zip(self.windows, lags, strict=True))
        right = np.sum([window.products[lag] for window, lag in pairs], axis=0)
        return right, float(sum(window.records[lag] @ window.records[lag] for window, lag in pairs))


def _shifts(trace: Trace, settings: Settings) -> Floats:
    kind, station = KIND_OF[trace.component], trace.station
    middle, reach = 0.0, _PLACE_ERROR_S + _SPEED_ERROR * trace.timing.surface_end_s
    if given := kind.given_shifts_s(settings):
        middle, reach = 0.5 * (given[0] + given[1]), 0.5 * (given[1] - given[0])
    reach = station.shift_limits_s.get(kind.name, reach)
    return station.delays_s.get(kind.name, 0.0) + middle + reach * LAGS
