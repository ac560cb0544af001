"""From a finished search to a `Result`: the fits, the uncertainty, and what to warn of."""

import logging
import math
from collections import defaultdict
from dataclasses import asdict
from typing import Any

import numpy as np

from capkit.assess import (
    angle_between,
    grade,
    graded,
    judge_extra_terms,
    lune_map,
    mechanism_map,
    second_solution,
)
from capkit.core import (
    Alternative,
    Influence,
    KindUsed,
    ModelUsed,
    Settings,
    StationFit,
    Trial,
    WeightTrials,
    WindowFit,
    azimuthal_gap_deg,
    rounded,
)
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.judging import final_fit, judge
from capkit.output import Result
from capkit.search import (
    DepthSearch,
    Problem,
    Samples,
    WaveformFit,
    solve_reweighted,
    station_names,
)
from capkit.signal import pick_p
from capkit.source import best_double_couple, magnitude_from_moment, source_shares
from capkit.windows import KINDS
from greens.support import Floats

log = logging.getLogger(__name__)


def build_result(search: DepthSearch, ensemble: Ensemble) -> Result:
    answer, fit, samples, uncertainty, probability, earths = judge(search, ensemble)
    unit, is_force = search.synthesizer.unit, search.kind == "force"
    judged = {
        "quality": grade(probability),
        "probability": round(probability, 3),
        "alternative": _alternative(answer, samples),
        "uncertainty": uncertainty,
        "significance": judge_extra_terms(search, uncertainty),
        "ensemble": [ModelUsed.of(each.earth.model) for each, _ in earths[1:]],
        "models": [_trial(each, each.depth_km, weight) for each, weight in earths]
        * (len(earths) > 1),
        "mechanism_map": None if is_force or search.settings.mechanism else mechanism_map(search),
        "lune": lune_map(answer) if search.kind in ("deviatoric", "full") else None,
        "samples": [
            [round(float(depth), 2), *rounded(unit * size * source[: 3 if is_force else 6], 3)]
            for depth, source, size in zip(*samples, strict=True)
        ][: search.settings.bootstrap],
    }
    stations = _station_fits(search.problem, answer, fit, _influences(search))
    return graded(
        _unjudged(search, answer, fit, stations).model_copy(update=judged), search, answer
    )


def draft_result(search: DepthSearch) -> Result:
    """The best fit in the leading Earth alone. It has no intervals, and its grade is empty."""
    fit = final_fit(search)
    return _unjudged(search, search, fit, _station_fits(search.problem, search, fit, {}, False))


def _unjudged(
    search: DepthSearch, answer: DepthSearch, fit: WaveformFit, stations: list[StationFit]
) -> Result:
    problem, earth = search.problem, search.earth
    origin, bands, said = problem.event.origin, search.synthesizer.bands, problem.all_remarks
    reduction = 100 * (1 - fit.misfit / float(search.weights @ [s.energy for s in search.segments]))
    gap = azimuthal_gap_deg([station.azimuth_deg for station in stations])
    curve, unit = search.curve, problem.synthesizer.unit
    chosen = {
        "depths_km": problem.depths_km,
        **{f"{w}_band": bands[w] for w in bands if f"{w}_band" in Settings.model_fields},
        "source_duration_s": problem.synthesizer.source_duration_s,
        "grid_step_deg": search.step_deg,
        "flatten": earth.model.spherical,
    }
    return Result(
        **_source_fields(answer.best.source, fit.size * unit, search.kind == "force"),
        depth_km=answer.depth_km,
        latitude=origin.latitude,
        longitude=origin.longitude,
        origin_time=origin.time,
        variance_reduction=round(reduction, 2),
        misfit=fit.misfit,
        quality="",
        azimuthal_gap_deg=round(gap, 1),
        pnl_weight=search.pnl_weight,
        degrees_of_freedom=rounded(search.balance.freedom, 4),
        uncertainty=None,
        significance=[],
        warnings=said.warnings,
        notes=said.notes,
        dropped=said.dropped,
        distrusted=sorted(problem.rejected),
        kinds=[
            KindUsed(**asdict(k), is_body=k.is_body, band=bands[k.wave])
            for k in KINDS
            if k.wave in bands
        ],
        stations=stations,
        catalog=origin,
        units=problem.event.units or "",
        inputs=problem.event.inputs,
        model=ModelUsed.of(earth.model),
        path_models=[ModelUsed.of(model) for model in dict.fromkeys(earth.paths.values())],
        settings=problem.settings.model_copy(update=chosen).model_dump(mode="json"),
        models=[],
        depths=[_trial(search, depth) for depth in sorted(search.solutions)],
        moment_rate=search.synthesizer.time_function.rows(search.synthesizer.source_duration_s),
        weight_trials=curve
        and WeightTrials(
            trials=rounded(curve.trials), implied=rounded(curve.implied), crossings=curve.crossings
        ),
        mechanism_map=None,
        lune=None,
        samples=[],
    )


def _source_fields(source: Floats, size: float, force: bool) -> dict[str, Any]:
    tensor_fields = (
        "strike",
        "dip",
        "rake",
        "mw",
        "moment_nm",
        "moment_tensor_ned",
        "auxiliary_plane",
    )
    share_fields = ("iso_percent", "clvd_percent", "dc_percent")
    if force:
        return dict.fromkeys(tensor_fields + share_fields) | {
            "force_ned": rounded(size * source[:3])
        }
    plane = best_double_couple(source)
    values = (
        *(round(angle, 1) for angle in plane),
        round(magnitude_from_moment(size), 3),
        float(f"{size:.5g}"),
        rounded(size * source),
        tuple(round(angle, 1) for angle in plane.auxiliary()),
        *(source_shares(source).round(1) + 0.0).tolist(),
    )
    return dict(zip(tensor_fields + share_fields, values, strict=True)) | {"force_ned": None}


def _influences(search: DepthSearch) -> dict[str, Influence]:
    names, best = station_names(search), search.best
    if len(names) < 2 or not search.settings.bootstrap:
        return {}
    without = solve_reweighted(search, 1 - np.eye(len(names)))
    angles = angle_between(without.sources, best.source, search.kind == "force")
    return {
        name: Influence(
            angle_deg=round(angle, 1),
            depth_km=round(depth - search.depth_km, 1),
            mw=round(2 / 3 * math.log10(size / best.size), 3),
        )
        for name, angle, depth, size in zip(
            names, angles, without.depths_km, without.sizes, strict=True
        )
    }


def _alternative(search: DepthSearch, samples: Samples) -> Alternative | None:
    if not (found := second_solution(search, samples)):
        return None
    depth, source, size = (values[found[0]] for values in samples)
    fields = _source_fields(source, size * search.synthesizer.unit, search.kind == "force")
    return Alternative(
        **fields,
        depth_km=round(depth, 1),
        source_ned=fields["force_ned"] or fields["moment_tensor_ned"],
        probability=round(found[1], 2),
    )


def _station_fits(
    problem: Problem,
    search: DepthSearch,
    fit: WaveformFit,
    influences: dict[str, Influence],
    picks: bool = True,
) -> list[StationFit]:
    windows, energies = defaultdict(list), defaultdict[str, float](float)
    for g, segment in enumerate(search.segments):
        name, slack = segment.station.name, segment.half_lags * segment.dt
        off_centre = abs(fit.shifts_s[g] - search.bases(search.depth_km)[g].centre_s)
        model = search.earth.to(segment.station)
        depth = search.depth_km + search.earth.offset_km(model)
        phases = segment.kind.later_phases(model, depth, segment.station.distance_km)
        if phases:
            rays = search.earth.arrivals([segment.station], search.depth_km)
            onset = (rays.s_time_s if "S" in phases else rays.p_time_s).item() + fit.shifts_s[g]
            phases = {phase: round(onset + delay, 2) for phase, delay in phases.items()}
        for component, data, synthetic in zip(
            segment.components, segment.data, fit.synthetics[g], strict=True
        ):
            weight = segment.weights[component] * math.sqrt(search.weights[g])
            sizes, noise = (
                (np.linalg.norm(data), np.linalg.norm(synthetic) + 1e-300),
                segment.noise[component],
            )
            energies[name] += weight**2 * segment.dt * (data @ data)
            windows[name].append(
                WindowFit(
                    kind=segment.kind.name,
                    wave=segment.wave,
                    component=component,
                    start_s=round(segment.start_s, 3),
                    dt=segment.dt,
                    weight=weight,
                    shift_s=round(fit.shifts_s[g], 3),
                    shift_at_limit=bool(slack > 0 and off_centre > slack - 0.5 * segment.dt),
                    correlation=round(data @ synthetic / (sizes[0] * sizes[1]), 3),
                    amplitude_ratio=round(min(sizes[0] / sizes[1], 1e9), 3),
                    snr=round(min(segment.rms(component) / noise, 1e9), 1) if noise else None,
                    misfit=weight**2 * segment.dt * ((data - synthetic) ** 2).sum(),
                    phases_s=phases,
                    data=rounded(data),
                    synthetic=rounded(synthetic),
                )
            )
    stations = problem.stations
    listed = problem.event.origin.depth_km
    depths = [
        search.depth_km,
        search.depth_km if listed is None else max(listed, search.earth.floor_km),
    ]
    rays = search.earth.arrivals(stations, depths)
    return [
        StationFit(
            station=s.name,
            latitude=s.latitude,
            longitude=s.longitude,
            distance_km=round(s.distance_km, 3),
            azimuth_deg=round(s.azimuth_deg, 2),
            back_azimuth_deg=round(s.back_azimuth_deg, 2),
            takeoff_deg=round(rays.p_takeoff_deg[0, i], 1),
            p_time_s=round(rays.p_time_s[0, i], 3),
            catalog_p_time_s=round(rays.p_time_s[1, i], 3),
            p_pick_s=s.p_pick_s,
            p_onset_s=s.p_pick_s
            or (pick_p(s, rays.p_time_s[1, i], rays.s_time_s[1, i]) if picks else None),
            polarities=s.polarities if problem.settings.polarities else {},
            variance_reduction=round(
                100 * (1 - sum(w.misfit for w in windows[s.name]) / energies[s.name]), 1
            ),
            model=search.earth.paths[s.name].name if s.name in search.earth.paths else None,
            influence=influences.get(s.name),
            windows=windows[s.name],
        )
        for i, s in enumerate(stations)
    ]


def _trial(search: DepthSearch, depth: float, weight: float | None = None) -> Trial:
    solution, tables = search.solutions[depth], search.tables[depth]
    source = solution.source[: 3 if search.kind == "force" else 6]
    explained = 1 - search.weights @ solution.segment_misfits / (
        search.weights @ tables.data_energy
    )
    return Trial(
        model=search.earth.model.name,
        depth_km=depth,
        source_ned=rounded(source * solution.size * search.synthesizer.unit),
        variance_reduction=round(100 * float(explained), 2),
        misfit=solution.objective * tables.amplitude**2,
        weight=weight and round(weight, 3),
    )
