"""What a force history puts into a `Result`."""

from datetime import timedelta

import numpy as np

from capkit.assess import Answer
from capkit.core import (
    EventData,
    ForceHistory,
    ModelUsed,
    Remarks,
    Settings,
    Trial,
    WindowFit,
    grouped,
    rounded,
)
from capkit.forward import Earth
from capkit.landslide.fitting import Fit
from capkit.landslide.spread import first_peak
from capkit.landslide.system import LAGS, Window
from capkit.landslide.traces import KIND_OF, WAVE
from capkit.output import Result, build_result, kinds_used, station_fits, window_fit
from greens.support import Floats


def reported(
    event: EventData, settings: Settings, fits: dict[Earth, Fit], shares: Floats,
    by_depth: dict[float, Fit], depth_km: float, draws: Floats, said: Remarks,
) -> Result:  # fmt: skip
    """Without its verdict. The first of `fits` is the answer."""
    (earth, fit), *rivals = fits.items()
    system, solution, (start, end) = fit.system, fit.solution, fit.span
    best, (low, high) = first_peak(solution.force), np.quantile(draws, [0.05, 0.95], axis=0)
    history = ForceHistory(
        start_s=round(start, 2),
        duration_s=round(end - start, 2),
        smoothing=rounded([solution.smoothing], 3)[0],
        time_s=system.time_s.round(4).tolist(),
        force_ned=[rounded(row, 7) for row in solution.force],
        low_ned=[rounded(row) for row in low] if settings.bootstrap else None,
        high_ned=[rounded(row) for row in high] if settings.bootstrap else None,
    )
    chosen = {
        "depths_km": tuple(by_depth),
        "surface_band": system.band,
        "source_duration_s": history.duration_s,
        "flatten": earth.model.spherical,
    }
    trials = [
        _trial(own, each, depth_km, round(share, 3))
        for (own, each), share in zip(fits.items(), shares, strict=True)
    ]
    pairs = grouped(zip(system.windows, solution.lags, strict=True), lambda p: p[0].trace.station)
    windows = {s: [_window_fit(w, lag, fit) for w, lag in own] for s, own in pairs.items()}
    size = float(np.linalg.norm(best))
    return build_result(
        event, settings.model_copy(update=chosen), earth, Answer(depth_km, best / size, size),
        station_fits(windows, earth, [depth_km]), said, force_history=history,
        origin_time=event.origin.time + timedelta(seconds=history.start_s),
        degrees_of_freedom=(0.0, round(system.freedom, 1)), kinds=kinds_used({WAVE: system.band}),
        units=event.units or "m or m/s (assumed)", models=trials if rivals else [],
        ensemble=[ModelUsed.of(own.model) for own, _ in rivals],
        depths=[_trial(earth, each, depth) for depth, each in by_depth.items()],
    )  # fmt: skip


def _trial(earth: Earth, fit: Fit, depth_km: float, weight: float | None = None) -> Trial:
    return Trial(
        model=earth.model.name,
        depth_km=depth_km,
        source_ned=rounded(first_peak(fit.solution.force)),
        variance_reduction=round(100 * (1 - fit.solution.unexplained), 2),
        misfit=fit.solution.misfit * fit.system.dt,
        weight=weight,
    )


def _window_fit(window: Window, lag: int, fit: Fit) -> WindowFit:
    trace, shifts = window.trace, window.shifts_s
    synthetic = window.design @ fit.solution.force.ravel()
    return window_fit(
        window.records[lag] / trace.weight, synthetic / trace.weight, fit.system.dt, trace.weight,
        kind=KIND_OF[trace.component].name, wave=WAVE, component=trace.component,
        start_s=round(trace.window[0] + shifts[lag], 3), shift_s=round(shifts[lag], 3),
        shift_at_limit=bool(lag in (0, len(LAGS) - 1) and shifts[0] < shifts[-1]),
        snr=round(min(trace.snr, 1e9), 1) if trace.noise else None,
    )  # fmt: skip
