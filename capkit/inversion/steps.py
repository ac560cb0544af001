"""The main job: records and a model in, the source out."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from capkit.assess import find_suspects
from capkit.core import (
    Dropped,
    EventData,
    InputError,
    NoSolutionError,
    Remarks,
    Settings,
    require_event_data,
)
from capkit.inversion.preparation import Problem, library_for, prepare
from capkit.inversion.reporting import build_result
from capkit.output import Result
from capkit.search import DepthSearch
from capkit.source import magnitude_from_moment, source_duration_s
from capkit.windows import LOW_PASSED, SLIDE_DURATIONS_S, count_windows, short_period_share
from greens.models import Model, load_model, perturbed

log = logging.getLogger(__name__)

ModelLike = Model | str | Path

_POOR_FIT = 0.4  # the share of a wave's energy that is left unexplained
_FEWEST_TO_JUDGE = 4  # stations; with fewer, a suspect may be the one that is right


def invert(event: EventData, model: ModelLike | Sequence[ModelLike], **settings: Any) -> Result:
    """Depth, mechanism and magnitude by the cut-and-paste method (Zhu and Helmberger 1996).

    `model` is a name, a file or a `Model`. Given several, the solution is the first one's, and
    the others widen its uncertainty. The settings are those of docs/settings.md.
    """
    require_event_data(event)
    first, *others = load_models(model)
    problem, search = solve(prepare(event, first, Settings.checked(**settings)))
    return build_result(problem, search, with_other_models(problem, search, others))


def load_models(model: ModelLike | Sequence[ModelLike]) -> list[Model]:
    models = [model] if isinstance(model, ModelLike) else list(model)
    if not models:
        raise InputError("No velocity model was given. Name one, or give its file.")
    return [load_model(each) for each in models]


def solve(problem: Problem, diagnose: bool = True) -> tuple[Problem, DepthSearch]:
    """Search, then search again for as long as the solution changes what should be fitted."""
    log.info("Searching depths and mechanisms")
    if problem.settings.source == "force" and problem.settings.source_duration_s is None:
        trials = [_with_duration(problem, duration) for duration in SLIDE_DURATIONS_S]
        problem = min(trials, key=lambda trial: coarse_search(trial).unexplained())
    search, filtered = coarse_search(problem), _low_passed(problem)
    for wave in ("surface", "pnl"):
        problem, search = _lengthen_periods(problem, search, wave)
    # Against a mechanism that may be wrong, a good station can look faulty.
    if problem.settings.screen and diagnose and not problem.settings.mechanism:
        problem, search = _drop_suspects(problem, search)
    if problem.settings.source != "force" and problem.settings.source_duration_s is None:
        mw = magnitude_from_moment(search.best.size * problem.synthesizer.unit)
        duration = round(source_duration_s(min(mw, 8.5)), 2)
        if abs(duration - problem.synthesizer.source_duration_s) > 0.15 * duration:
            problem = _with_duration(problem, duration)
            search = coarse_search(problem)
    problem = replace(problem, faults=(*problem.faults, *filtered))
    log.info("Refining the solution")
    finish_search(problem, search)
    return problem, search


def coarse_search(problem: Problem) -> DepthSearch:
    search = problem.new_search()
    search.scan_depths(problem.depths_km)
    if search.best.size <= 0:
        raise NoSolutionError("No source correlates with these records. Check the origin time.")
    return search


def finish_search(problem: Problem, search: DepthSearch) -> None:
    chosen = problem.settings.depths_km is None and problem.synthesizer.fixed_depths_km is None
    if chosen and len(problem.depths_km) > 1:
        search.deepen()
    search.settle_weights()
    search.refine_depth()


def with_other_models(
    problem: Problem, search: DepthSearch, models: list[Model]
) -> list[DepthSearch]:
    """The same windows and weight, fitted with the given models and with perturbed ones."""
    settings, rng = problem.settings, np.random.default_rng(problem.settings.seed)
    random = [perturbed(problem.model, rng) for _ in range(settings.perturb)]
    if settings.greens and (models or random):
        raise InputError("A library holds one model. Leave out --greens, or the other models.")
    fixed = settings.model_copy(update={"pnl_weight": search.pnl_weight})
    searches: list[DepthSearch] = []
    for model in [*models, *random]:
        log.info("Trying model %d of %d", len(searches) + 1, len(models) + len(random))
        cached = model in models
        model = model.flattened() if problem.model.spherical else model
        library, _ = library_for(
            model, settings, problem.segments, problem.synthesizer.bands, 0.0, cached
        )
        synthesizer = replace(problem.synthesizer, library=library, keeps=cached)
        other = replace(problem, model=model, settings=fixed, synthesizer=synthesizer)
        searches.append(coarse_search(other))
        finish_search(other, searches[-1])
    return searches


def _lengthen_periods(
    problem: Problem, search: DepthSearch, wave: str
) -> tuple[Problem, DepthSearch]:
    """Where the model cannot explain a wave, lower its upper corner for as long as that helps.

    Basins and other structure off the model scatter the shortest periods first.
    """
    settings, first_band = problem.settings, problem.synthesizer.bands[wave]
    if getattr(settings, f"{wave}_band") is not None:
        return problem, search
    windows = count_windows([segment for segment in problem.segments if segment.wave == wave])
    for _ in range(2):
        low, high = problem.synthesizer.bands[wave]
        unexplained = search.unexplained(wave)
        if unexplained < _POOR_FIT or high < 3 * low:
            break
        bands = problem.synthesizer.bands | {wave: (low, round(high / math.sqrt(2), 3))}
        fixed = settings.model_copy(update={f"{name}_band": band for name, band in bands.items()})
        try:
            trial = prepare(
                problem.event, problem.model, fixed, problem.margin_km, problem.synthesizer.library
            )
            retried = coarse_search(trial)
        except NoSolutionError:
            break
        kept = count_windows([segment for segment in trial.segments if segment.wave == wave])
        if kept < 0.6 * windows or retried.unexplained(wave) > 0.8 * unexplained:
            break
        trial.remarks.notes[:] = problem.remarks.notes
        problem, search = replace(trial, settings=settings), retried
    if problem.synthesizer.bands[wave] != first_band:
        problem.remarks.notes.append(
            f"The model explains {'Pnl' if wave == 'pnl' else 'surface'} waves poorly at "
            f"{first_band[1]:g} Hz, so their band was ended at "
            f"{problem.synthesizer.bands[wave][1]:g} Hz."
        )
    return problem, search


def _drop_suspects(problem: Problem, search: DepthSearch) -> tuple[Problem, DepthSearch]:
    """One at a time, since a bad station also bends the solution that accuses the others."""
    allowed, whole = len(problem.stations) // 3, (problem, search)
    seen: dict[str, str] = {}
    while suspects := find_suspects(search):
        seen = {suspect.station: suspect.reason for suspect in suspects} | seen
        count = len(whole[0].stations)
        if len(seen) >= max(0.5 * count, 3):  # then the few that seem right may be the wrong ones
            name, reason = next(iter(seen.items()))
            fault = (
                f"{len(seen)} of {count} stations seem faulty, so the cause is likely common: "
                "check "
                f"the origin time and the sign conventions. For example, {name} {reason}."
            )
            return replace(whole[0], faults=(fault,)), whole[1]
        if allowed < 1 or len(problem.stations) < _FEWEST_TO_JUDGE:
            kept = tuple(
                f"{s.station} {s.reason.replace('mis-scaled:', 'is')}. It was kept, as too few "
                "stations would remain; check it, or leave it out with --exclude."
                for s in suspects
            )
            return replace(problem, faults=kept), search
        # In a large network one station bends nothing, so several can go at once.
        worst = {
            s.station: s
            for s in reversed(suspects[: max(1, min(allowed, len(problem.stations) // 8))])
        }
        drops = Remarks(dropped=[Dropped(s.station, s.reason) for s in worst.values()])
        problem = replace(problem, remarks=problem.remarks + drops)
        problem, allowed = problem.without(set(worst)), allowed - len(worst)
        search = coarse_search(problem)
    return problem, search


def _low_passed(problem: Problem) -> list[str]:
    highest = max(problem.synthesizer.bands[segment.wave][1] for segment in problem.segments)
    applies = problem.settings.screen and problem.settings.source != "force"
    if not applies or short_period_share(problem.stations, highest) > LOW_PASSED:
        return []
    return [
        f"The records hold next to nothing at {highest:g} Hz, as after a low-pass filter, which "
        "biases the depth. Use unfiltered records, or lower the bands."
    ]


def _with_duration(problem: Problem, duration_s: float) -> Problem:
    return replace(problem, synthesizer=replace(problem.synthesizer, source_duration_s=duration_s))
