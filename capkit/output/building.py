"""The one builder of a `Result`, which every route hands its answer and its fits."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from capkit.assess import Answer
from capkit.core import (
    Band,
    EventData,
    KindUsed,
    ModelUsed,
    Remarks,
    Settings,
    Station,
    StationFit,
    WindowFit,
    azimuthal_gap_deg,
    distrusted_in,
    rounded,
)
from capkit.forward import Earth
from capkit.output.result import Result
from capkit.source import Mechanism, best_double_couple, magnitude_from_moment, source_shares
from capkit.windows import KINDS
from greens.support import Floats

_OF_A_TENSOR = (
    "strike", "dip", "rake", "auxiliary_plane", "iso_percent", "clvd_percent", "dc_percent", "mw",
    "moment_nm", "moment_tensor_ned",
)  # fmt: skip


def build_result(
    event: EventData, settings: Settings, earth: Earth, answer: Answer, stations: list[StationFit],
    remarks: Remarks, has_size: bool = True, **details: Any,
) -> Result:  # fmt: skip
    """Without its verdict, which `judged` adds. `details` are the fields of one route alone."""
    windows, origin = [w for station in stations for w in station.windows], event.origin
    misfit = sum(window.misfit for window in windows)
    fixed = Remarks()
    if settings.mechanism:
        fixed.note("mechanism_fixed", "The mechanism was held fixed.")
    shared: dict[str, Any] = {
        "depth_km": answer.depth_km, "latitude": origin.latitude, "longitude": origin.longitude,
        "origin_time": origin.time, "catalog": origin, "inputs": event.inputs,
        "units": event.units or "unknown units", "settings": settings.model_dump(mode="json"),
        "misfit": misfit, "variance_reduction": round(_reduction(windows), 2), "stations": stations,
        "azimuthal_gap_deg": round(azimuthal_gap_deg([s.azimuth_deg for s in stations]), 1),
        "model": ModelUsed.of(earth.model),
        "path_models": [ModelUsed.of(model) for model in dict.fromkeys(earth.paths.values())],
        "warnings": remarks.warnings, "notes": remarks.notes + fixed.notes,
        "dropped": remarks.dropped, "distrusted": distrusted_in(remarks),
        "quality": "", "pnl_weight": 0.0,
    }  # fmt: skip
    empty: dict[str, Any] = {name: [] for name in ("significance", "models", "depths", "samples")}
    empty |= dict.fromkeys(("uncertainty", "weight_trials", "mechanism_map", "lune", "force_ned"))
    source = dict.fromkeys(_OF_A_TENSOR) | _source_fields(answer, settings, has_size)
    return Result.model_validate(empty | shared | source | details)


def noting(result: Result, remarks: Remarks) -> Result:
    """With these notes and warnings added."""
    said = Remarks(result.notes, result.warnings) + remarks
    return result.model_copy(update={"warnings": said.warnings, "notes": said.notes})


def _source_fields(answer: Answer, settings: Settings, has_size: bool) -> dict[str, Any]:
    _, source, size = answer
    if settings.source == "force":
        return {"force_ned": rounded(size * source[:3])}
    plane = Mechanism(*settings.mechanism) if settings.mechanism else best_double_couple(source)
    sizes = round(magnitude_from_moment(size), 3), float(f"{size:.5g}"), rounded(size * source)
    values = (
        *(round(angle, 1) for angle in plane),
        tuple(round(angle, 1) for angle in plane.auxiliary()),
        *(source_shares(source).round(1) + 0.0).tolist(),
        *sizes * has_size,
    )
    return dict(zip(_OF_A_TENSOR, values, strict=False))


def kinds_used(bands: Mapping[str, Band]) -> list[KindUsed]:
    kinds = [kind for kind in KINDS if kind.wave in bands]
    return [KindUsed(**asdict(k), is_body=k.is_body, band=bands[k.wave]) for k in kinds]


def window_fit(data: Floats, synthetic: Floats, dt: float, weight: float, **rest: Any) -> WindowFit:
    sizes = np.linalg.norm(data) + 1e-300, np.linalg.norm(synthetic) + 1e-100
    measured = {
        "correlation": round(data @ synthetic / (sizes[0] * sizes[1]), 3),
        "amplitude_ratio": round(min(sizes[0] / sizes[1], 1e9), 3),
        "misfit": weight**2 * dt * ((data - synthetic) ** 2).sum(),
    }
    traces = {"data": rounded(data), "synthetic": rounded(synthetic)}
    return WindowFit(dt=dt, weight=weight, **(traces | measured | rest))


def station_fits(
    windows: Mapping[Station, list[WindowFit]], earth: Earth, depths_km: Sequence[float],
    details: Sequence[Mapping[str, Any]] = (),
) -> list[StationFit]:  # fmt: skip
    """`depths_km` are the solution's and the catalog's. `details` are further fields of each."""
    rays, found = earth.arrivals(list(windows), depths_km), []
    for i, (s, own) in enumerate(windows.items()):
        unpicked: dict[str, Any] = {"p_pick_s": None, "p_onset_s": None, "polarities": {}}
        found.append(StationFit(
            station=s.name, latitude=s.latitude, longitude=s.longitude,
            distance_km=round(s.distance_km, 3), azimuth_deg=round(s.azimuth_deg, 2),
            back_azimuth_deg=round(s.back_azimuth_deg, 2),
            takeoff_deg=round(rays.p_takeoff_deg[0, i], 1), p_time_s=round(rays.p_time_s[0, i], 3),
            catalog_p_time_s=round(rays.p_time_s[-1, i], 3),
            variance_reduction=round(_reduction(own), 1), windows=own,
            model=earth.paths[s.name].name if s.name in earth.paths else None,
            **{**unpicked, **(details[i] if details else {})},
        ))  # fmt: skip
    return found


def _reduction(windows: Sequence[WindowFit]) -> float:
    energy = sum(w.weight**2 * w.dt * np.dot(w.data, w.data) for w in windows)
    return float(100 * (1 - sum(w.misfit for w in windows) / max(energy, 1e-300)))
