"""From records to the fit that is reported: find the waves, the band, the span, then screen."""

from dataclasses import dataclass, field

import numpy as np

from capkit.core import Band, NoSolutionError, Remark, Remarks, Settings, Station, grouped
from capkit.landslide.detection import choose_band, detect
from capkit.landslide.solving import Solution, aligned, best_span
from capkit.landslide.system import Responses, System
from capkit.landslide.traces import KIND_OF, Span, Trace, cut_traces, left_out, weighed
from capkit.windows import Faults, Timing

_SOUGHT_S = 110.0  # either side of the waves' middle
_ROOM = 0.5  # of the duration: a slow start or stop radiates too little to be seen
_FEWEST_TO_COMPARE = 4
_CLEAR_SNR, _REVERSED = 2.0, -0.5


@dataclass(frozen=True, eq=False)
class Fit:
    system: System
    solution: Solution
    faults: Faults

    @property
    def span(self) -> Span:
        start, end = self.system.time_s[list(self.solution.ends)]
        return float(start), float(end)

    @property
    def traces(self) -> list[Trace]:
        return [window.trace for window in self.system.windows]


@dataclass(eq=False)
class Fitter:
    timings: dict[Station, Timing]
    settings: Settings
    remarks: Remarks
    barred: dict[str, Remark] = field(default_factory=dict)  # by station

    def search(self, responses: Responses) -> tuple[Fit, Span]:
        """The best fit, and the stretch of time in which its span was sought."""
        band, middle = detect(self.timings, self.settings)
        reach = max(_SOUGHT_S, self.settings.source_duration_s or 0)
        sought = middle - reach, middle + reach
        fit = self._spanned(responses, band, (middle - 20, middle + 20), sought)
        band = self.settings.surface_band or choose_band(self.timings, fit.span, self.settings)
        fit = self._spanned(responses, band, fit.span, sought)
        if self.settings.screen and not self.settings.keep_faulty:
            self.barred = _reversed(fit)
        # Again, since the noise and the windows were measured with an earlier span.
        start, end = self._spanned(responses, band, fit.span, sought).span
        if given := self.settings.source_duration_s:
            start, end = 0.5 * (start + end - given), 0.5 * (start + end + given)
        return self.within(responses, band, (start, end)), sought

    def within(self, responses: Responses, band: Band, span: Span) -> Fit:
        """On a fine step, with room on both sides for the draws' longer spans."""
        traces, faults = self._traces(band, span)
        steps = max(round((span[1] - span[0]) * 12 * band[1]), 4)
        dt = (span[1] - span[0]) / steps
        room = 0 if self.settings.source_duration_s else max(round(_ROOM * steps), 9)
        wider = span[0] - room * dt, span[1] + room * dt
        system = System.of(traces, responses, band, wider, dt, self.settings)
        return Fit(system, aligned(system, (room, room + steps)), faults)

    def _spanned(self, responses: Responses, band: Band, likely: Span, sought: Span) -> Fit:
        traces, faults = self._traces(band, likely, widen=True)
        system = System.of(traces, responses, band, sought, 0.2 / band[1], self.settings)
        return Fit(system, best_span(system, self.settings.source_duration_s), faults)

    def _traces(self, band: Band, span: Span, widen: bool = False) -> tuple[list[Trace], Faults]:
        usable = {s: timing for s, timing in self.timings.items() if s.name not in self.barred}
        traces, faults = cut_traces(usable, band, span, self.settings)
        traces, more = weighed(traces, self.settings) if traces else ([], {})
        faults |= more | {(name, KIND_OF["Z"], "Z"): why for name, why in self.barred.items()}
        if not traces:
            raise no_station(self.remarks + left_out([], faults, band))
        return [trace.widened(0.5 * _SOUGHT_S) for trace in traces] if widen else traces, faults


def _reversed(fit: Fit) -> dict[str, Remark]:
    """Stations whose clear records are the opposite of what the network's force predicts."""
    pairs = list(zip(fit.system.windows, fit.solution.lags, strict=True))
    stations, found = grouped(pairs, lambda pair: pair[0].trace.name), {}
    for name, own in stations.items():
        if clear := [window for window, _ in own if window.trace.snr > _CLEAR_SNR]:
            kin = {KIND_OF[window.trace.component] for window in clear}
            # At the network's usual shift, since the station's own has slid to hide the fault.
            usual = {
                kind: int(np.median([n for w, n in pairs if KIND_OF[w.trace.component] is kind]))
                for kind in kin
            }
            data = np.concatenate([w.records[usual[KIND_OF[w.trace.component]]] for w in clear])
            made = np.concatenate([w.design @ fit.solution.force.ravel() for w in clear])
            if data @ made < _REVERSED * np.linalg.norm(data) * np.linalg.norm(made):
                text = "reversed or mistimed: it is the opposite of what the other stations predict"
                found[name] = Remark("reversed", text)
    enough = len(stations) >= _FEWEST_TO_COMPARE and 3 * len(found) <= len(stations)
    return found if enough else {}


def no_station(remarks: Remarks) -> NoSolutionError:
    reasons = "".join(f"\n  {dropped}" for dropped in remarks.dropped)
    error = NoSolutionError(f"No station is usable for a force history. The reasons:{reasons}")
    error.remarks = remarks
    return error
