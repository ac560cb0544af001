"""From the fits and the draws to a `Result`."""

from dataclasses import asdict
from datetime import timedelta

import numpy as np

from capkit.assess import grade
from capkit.core import (
    EventData,
    ForceHistory,
    KindUsed,
    ModelUsed,
    Remarks,
    Settings,
    StationFit,
    Trial,
    Uncertainty,
    WindowFit,
    azimuthal_gap_deg,
    grouped,
    rounded,
)
from capkit.forward import Earth
from capkit.landslide.fitting import Fit
from capkit.landslide.spread import angles_deg, chance_of_being_right, first_peak, same_peaks
from capkit.landslide.system import LAGS, Window
from capkit.landslide.traces import KIND_OF, WAVE
from capkit.output import Result
from greens.support import Floats


def build_result(
    event: EventData, settings: Settings, fits: dict[Earth, Fit], shares: Floats,
    by_depth: dict[float, Fit], depth_km: float, draws: Floats, said: Remarks,
) -> Result:  # fmt: skip
    """The first of `fits` is the answer."""
    (earth, fit), *rivals = fits.items()
    system, solution, origin, (start, end) = fit.system, fit.solution, event.origin, fit.span
    best, peaks = first_peak(solution.force), same_peaks(solution.force, draws)
    stations = _station_fits(fit, earth, depth_km)
    chance = chance_of_being_right(solution.force, draws)
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    history = ForceHistory(
        start_s=round(start, 2),
        duration_s=round(end - start, 2),
        smoothing=rounded([solution.smoothing], 3)[0],
        time_s=system.time_s.round(4).tolist(),
        force_ned=[rounded(row, 7) for row in solution.force],
        low_ned=[rounded(row) for row in low] if settings.bootstrap else None,
        high_ned=[rounded(row) for row in high] if settings.bootstrap else None,
    )
    weakest, strongest = rounded(np.quantile(np.linalg.norm(peaks, axis=1), [0.05, 0.95]), 3)
    uncertainty = Uncertainty(
        method="bootstrap",
        n_models=len(fits),
        angle_deg=round(float(np.quantile(angles_deg(peaks, best), 0.9)), 1),
        depth_km=(min(by_depth), max(by_depth)),
        force_n=(weakest, strongest),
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
    kinds = dict.fromkeys(KIND_OF.values())
    return Result(
        strike=None, dip=None, rake=None, mw=None, moment_nm=None, moment_tensor_ned=None,
        auxiliary_plane=None, iso_percent=None, clvd_percent=None, dc_percent=None,
        weight_trials=None, mechanism_map=None, lune=None, significance=[],
        force_ned=rounded(best),
        force_history=history,
        depth_km=depth_km,
        latitude=origin.latitude,
        longitude=origin.longitude,
        origin_time=origin.time + timedelta(seconds=history.start_s),
        variance_reduction=round(100 * (1 - solution.unexplained), 2),
        misfit=solution.misfit * system.dt,
        quality=grade(chance),
        probability=round(chance, 3),
        azimuthal_gap_deg=round(azimuthal_gap_deg([s.azimuth_deg for s in stations]), 1),
        pnl_weight=0.0,
        degrees_of_freedom=(0.0, round(system.freedom, 1)),
        uncertainty=uncertainty if settings.bootstrap else None,
        warnings=said.warnings,
        notes=said.notes,
        dropped=said.dropped,
        kinds=[KindUsed(**asdict(k), is_body=k.is_body, band=system.band) for k in kinds],
        stations=stations,
        catalog=origin,
        units=event.units or "m or m/s (assumed)",
        inputs=event.inputs,
        model=ModelUsed.of(earth.model),
        path_models=[ModelUsed.of(model) for model in dict.fromkeys(earth.paths.values())],
        ensemble=[ModelUsed.of(own.model) for own, _ in rivals],
        settings=settings.model_copy(update=chosen).model_dump(mode="json"),
        models=trials if rivals else [],
        depths=[_trial(earth, each, depth) for depth, each in by_depth.items()],
        samples=[[depth_km, *rounded(peak, 3)] for peak in peaks[: settings.bootstrap]],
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


def _station_fits(fit: Fit, earth: Earth, depth_km: float) -> list[StationFit]:
    pairs = list(zip(fit.system.windows, fit.solution.lags, strict=True))
    stations = grouped(pairs, lambda pair: pair[0].trace.station)
    rays, found = earth.arrivals(list(stations), depth_km), []
    for i, (s, own) in enumerate(stations.items()):
        windows = [_window_fit(window, lag, fit) for window, lag in own]
        energy = fit.system.dt * sum(w.records[lag] @ w.records[lag] for w, lag in own)
        found.append(
            StationFit(
                station=s.name,
                latitude=s.latitude,
                longitude=s.longitude,
                distance_km=round(s.distance_km, 3),
                azimuth_deg=round(s.azimuth_deg, 2),
                back_azimuth_deg=round(s.back_azimuth_deg, 2),
                takeoff_deg=round(rays.p_takeoff_deg[0, i], 1),
                p_time_s=round(rays.p_time_s[0, i], 3),
                catalog_p_time_s=round(rays.p_time_s[0, i], 3),
                p_pick_s=None,
                p_onset_s=None,
                polarities={},
                variance_reduction=round(100 * (1 - sum(w.misfit for w in windows) / energy), 1),
                model=earth.paths[s.name].name if s.name in earth.paths else None,
                windows=windows,
            )
        )
    return found


def _window_fit(window: Window, lag: int, fit: Fit) -> WindowFit:
    trace, shifts, dt = window.trace, window.shifts_s, fit.system.dt
    data = window.records[lag] / trace.weight
    synthetic = window.design @ fit.solution.force.ravel() / trace.weight
    sizes = np.linalg.norm(data) + 1e-300, np.linalg.norm(synthetic) + 1e-100
    return WindowFit(
        kind=KIND_OF[trace.component].name,
        wave=WAVE,
        component=trace.component,
        start_s=round(trace.window[0] + shifts[lag], 3),
        dt=dt,
        weight=trace.weight,
        shift_s=round(shifts[lag], 3),
        shift_at_limit=bool(lag in (0, len(LAGS) - 1) and shifts[0] < shifts[-1]),
        correlation=round(data @ synthetic / (sizes[0] * sizes[1]), 3),
        amplitude_ratio=round(min(sizes[0] / sizes[1], 1e9), 3),
        snr=round(min(trace.snr, 1e9), 1) if trace.noise else None,
        misfit=trace.weight**2 * dt * ((data - synthetic) ** 2).sum(),
        data=rounded(data),
        synthetic=rounded(synthetic),
    )
