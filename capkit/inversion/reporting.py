"""What the windows' route puts into a `Result`: the fits, the trials, and what to warn of."""

import math
from collections import defaultdict
from datetime import timedelta
from typing import Any

import numpy as np

from capkit.assess import (
    Answer,
    about_the_intervals,
    angle_between,
    doubts,
    extra_terms,
    judged,
    lune_map,
    mechanism_map,
    other_source_type,
)
from capkit.core import (
    Influence,
    ModelUsed,
    Remarks,
    Settings,
    Station,
    StationFit,
    Trial,
    WeightTrials,
    WindowFit,
    rounded,
)
from capkit.inversion.answering import Answered
from capkit.inversion.placing import FELT_S, centroid_of
from capkit.inversion.problem import Problem
from capkit.output import Result, build_result, kinds_used, noting, station_fits, window_fit
from capkit.search import (
    STEP_DEG,
    Evidence,
    Profile,
    WaveformFit,
    solve_reweighted,
    stored_evidence,
)
from capkit.signal import pick_p
from greens.support import Floats


def reported(problem: Problem, found: Answered) -> Result:
    """With its doubts, but still without its verdict."""
    evidence, shown, depth = problem.evidence, found.shown, found.depth_km
    earths = [
        (
            Profile(each.evidence, {}, shown.space).polished({each.depth_km: each.source[None]}),
            each.share,
        )
        for each in found.members[1:]
    ]
    has_angles = evidence.kind != "force" and not shown.space.mechanism
    is_tensor = evidence.kind in ("deviatoric", "full")
    result = draft(
        problem, shown, depth, found.source, _influences(found.unbound), whole=True,
        evidence=stored_evidence(evidence), significance=extra_terms(shown),
        ensemble=[ModelUsed.of(each.evidence.earth.model) for each, _ in earths],
        models=[
            _trial(each, each.depth_km, share)
            for each, share in [(shown, found.members[0].share), *earths] * bool(earths)
        ],
        mechanism_map=mechanism_map(shown) if has_angles else None,
        lune=lune_map(evidence, depth, found.source) if is_tensor else None,
    )  # fmt: skip
    said = doubts(result, evidence, found.source)
    said.warnings += filter(None, [other_source_type(found.unbound)])
    return noting(result, said)


def concluded(result: Result, found: Answered) -> Result:
    result = judged(result, found.posterior, found.free)
    return noting(result, about_the_intervals(result))


def draft(
    problem: Problem, profile: Profile, depth_km: float, source: Floats,
    influences: dict[str, Influence], whole: bool = False, **details: Any,
) -> Result:  # fmt: skip
    """One source's fit in the leading Earth. It has no intervals, and its grade is empty.

    Only a `whole` one has its centroid and automatic picks.
    """
    evidence, curve = profile.evidence, profile.curve
    fit, synthesizer = evidence.fit(depth_km, source), evidence.synthesizer
    bands, settings = synthesizer.bands, evidence.settings
    chosen = {
        "depths_km": settings.depths_km or problem.depths_km,
        **{f"{w}_band": bands[w] for w in bands if f"{w}_band" in Settings.model_fields},
        "source_duration_s": synthesizer.source_duration_s,
        "grid_step_deg": settings.grid_step_deg or STEP_DEG[evidence.kind],
        "flatten": evidence.earth.model.spherical,
    }
    answer = Answer(depth_km, source, max(fit.size, 1e-30) * synthesizer.unit)
    stations = _station_fits(problem, evidence, depth_km, fit, influences, whole)
    centroid, said = centroid_of(problem, fit, depth_km) if whole else (None, Remarks())
    origin, delay = (
        problem.event.origin,
        round(problem.delay_s, 2) * (abs(problem.delay_s) > FELT_S),
    )
    return build_result(
        problem.event, settings.model_copy(update=chosen), evidence.earth, answer, stations,
        problem.all_remarks + said, centroid=centroid, catalog=problem.catalog or origin,
        origin_time=origin.time + timedelta(seconds=delay),
        kinds=kinds_used(bands), pnl_weight=evidence.pnl_weight,
        degrees_of_freedom=rounded(evidence.balance.freedom, 4),
        distrusted=sorted(problem.rejected),
        depths=[_trial(profile, depth) for depth in sorted(profile.solutions)],
        moment_rate=synthesizer.time_function.rows(synthesizer.source_duration_s),
        weight_trials=curve and WeightTrials(
            trials=rounded(curve.trials), implied=rounded(curve.implied), crossings=curve.crossings
        ),
        **details,
    )  # fmt: skip


def _influences(profile: Profile) -> dict[str, Influence]:
    stations, is_force = profile.evidence.stations, profile.evidence.kind == "force"
    if len(stations) < 2 or not profile.evidence.settings.bootstrap:
        return {}
    # The last row leaves none out, so that all are compared on the same nodes.
    depths, sources, sizes = solve_reweighted(profile, 1 - np.eye(len(stations) + 1, len(stations)))
    angles = angle_between(sources, sources[-1], is_force)
    return {
        station.name: Influence(
            angle_deg=round(angles[i], 1),
            depth_km=round(depths[i] - depths[-1], 1),
            mw=round(2 / 3 * math.log10(sizes[i] / sizes[-1]), 3),
        )
        for i, station in enumerate(stations)
    }


def _station_fits(
    problem: Problem, evidence: Evidence, depth_km: float, fit: WaveformFit,
    influences: dict[str, Influence], picks: bool,
) -> list[StationFit]:  # fmt: skip
    earth, listed = evidence.earth, problem.event.origin.depth_km
    depths = [depth_km, depth_km if listed is None else max(listed, earth.floor_km)]
    rays, stations = earth.arrivals(evidence.stations, depths), evidence.stations
    windows = defaultdict[Station, list[WindowFit]](list)
    for g, segment in enumerate(evidence.segments):
        station, model = segment.station, earth.to(segment.station)
        phases = segment.kind.later_phases(
            model, depth_km + earth.offset_km(model), station.distance_km
        )
        onset = (rays.s_time_s if "S" in phases else rays.p_time_s)[0, stations.index(station)]
        phases = {name: round(onset + fit.shifts_s[g] + t, 2) for name, t in phases.items()}
        windows[station] += _window_fits(evidence, fit, g, phases)
    details = [
        {
            "p_pick_s": s.p_pick_s,
            "p_onset_s": s.p_pick_s
            or (pick_p(s, rays.p_time_s[1, i], rays.s_time_s[1, i]) if picks else None),
            "polarities": s.polarities if evidence.settings.polarities else {},
            "influence": influences.get(s.name),
        }
        for i, s in enumerate(stations)
    ]
    return station_fits(windows, earth, depths, details)


def _window_fits(
    evidence: Evidence, fit: WaveformFit, g: int, phases: dict[str, float]
) -> list[WindowFit]:
    s, synthetics = evidence.segments[g], fit.size * fit.shapes[g]
    return [
        window_fit(
            data, synthetic, s.dt, s.weights[c] * math.sqrt(evidence.weights[g]), kind=s.kind.name,
            wave=s.wave, component=c, start_s=round(s.start_s, 3), phases_s=phases,
            shift_s=round(fit.shifts_s[g], 3), shift_at_limit=abs(fit.lags[g]) == s.half_lags > 0,
            snr=round(min(s.rms(c) / s.noise[c], 1e9), 1) if s.noise[c] else None,
        )
        for c, data, synthetic in zip(s.components, s.data, synthetics, strict=True)
    ]  # fmt: skip


def _trial(profile: Profile, depth: float, weight: float | None = None) -> Trial:
    evidence, solution = profile.evidence, profile.solutions[depth]
    source = solution.source[: 3 if evidence.kind == "force" else 6]
    energies = np.array([segment.energy for segment in evidence.segments])
    left = (
        evidence.weights @ solution.segment_misfits * energies.sum() / (evidence.weights @ energies)
    )
    return Trial(
        model=evidence.earth.model.name,
        depth_km=depth,
        source_ned=rounded(source * solution.size * evidence.synthesizer.unit),
        variance_reduction=round(100 * float(1 - left), 2),
        misfit=solution.objective * energies.sum(),
        weight=weight and round(weight, 3),
    )
