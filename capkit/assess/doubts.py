"""What a careful colleague would say about a solution before it is published."""

from pathlib import PurePath
from typing import TypeVar

from capkit.assess.diagnosis import FEWEST_TO_JUDGE
from capkit.assess.distortion import shared_distortion
from capkit.assess.epicenter import misplaced_epicenter
from capkit.assess.grading import GRADES
from capkit.assess.source_type import other_source_type
from capkit.core import Findings, Remark, Remarks, counted
from capkit.search import TRIAL_WEIGHTS, DepthSearch, Problem
from capkit.windows import kinds_by_wave

Found = TypeVar("Found", bound=Findings)

_CLEARLY_BETTER = 0.7  # of the misfit
_SPOIL_SHIFTS = "shared_filter", "shared_delay", "common_fault"


def graded(result: Found, search: DepthSearch, answer: DepthSearch) -> Found:
    """With its doubts added. A known fault caps the grade at C, however good the fit."""
    problem = search.problem
    checks = (shared_distortion, other_source_type) if problem.settings.screen else ()
    faults = [
        *problem.faults,
        *_faults_of(result, problem),
        *filter(None, (check(search) for check in checks)),
    ]
    if faults and result.quality in "AB":  # the draws know nothing of the fault
        result = result.model_copy(update={"quality": "C", "probability": GRADES["B"] - 0.01})
    contradicted = answer.first_motions(answer.depth_km).contradicted(answer.best.source)
    said = Remarks(result.notes, result.warnings + faults) + _doubts(result, problem, contradicted)
    _about_the_damping(answer, said)
    if all(fault.code not in _SPOIL_SHIFTS for fault in faults):
        said.warnings += filter(None, [misplaced_epicenter(result, search)])
    return result.model_copy(update={"warnings": said.warnings, "notes": said.notes})


def _faults_of(result: Findings, problem: Problem) -> list[Remark]:
    depths, said = [trial.depth_km for trial in result.depths], Remarks()
    best = min(result.depths, key=lambda trial: trial.misfit).depth_km
    if len(depths) > 1 and best in (depths[0], depths[-1]) and best > problem.earth.floor_km + 1:
        said.warn(
            "depth_at_edge",
            f"The best depth, {best:g} km, is at the edge of those tried. Widen --depths.",
        )
    _about_the_size(result, said)
    if (unfit := _unexplained(result)) and len(result.stations) < FEWEST_TO_JUDGE:
        said.warn(
            "unexplained_station",
            f"The solution explains nothing at {unfit}, and the stations are too few to tell which "
            "one is at fault. Check their gains, signs and clocks.",
        )
    return said.warnings


def _doubts(result: Findings, problem: Problem, contradicted_picks: list[str]) -> Remarks:
    said = Remarks()
    _about_the_fit(result, said)
    _about_the_depth(result, said)
    _about_the_weight(result, said)
    _about_the_earths(result, said)
    _about_the_type(result, said)
    for wave, (kind, *_) in kinds_by_wave().items():
        wanted = kind.given_band(problem.settings) and not (
            kind.is_body and problem.settings.pnl_weight == 0
        )
        if (
            wanted
            and wave in problem.synthesizer.bands
            and all(segment.wave != wave for segment in problem.segments)
        ):
            said.warn("empty_band", f"No window is left in the {wave} band. Is it given in Hz?")
    if problem.settings.mechanism:
        said.note("mechanism_fixed", "The mechanism was held fixed.")
    if contradicted_picks:
        said.note(
            "polarities_contradicted",
            f"The solution contradicts these first motions: {', '.join(contradicted_picks)}.",
        )
    return said


def _about_the_fit(result: Findings, said: Remarks) -> None:
    if result.quality in "CD":
        spread = f", uncertain by {result.uncertainty.angle_deg:.0f}°" if result.uncertainty else ""
        spread = "" if result.settings["mechanism"] else spread
        advice = (
            "do not use this solution as it is"
            if result.quality == "D"
            else "look at the fits first"
        )
        said.warn(
            "low_quality",
            f"Quality {result.quality} (variance reduction {result.variance_reduction:.0f}%, "
            f"{counted(len(result.stations), 'station')}, gap "
            f"{result.azimuthal_gap_deg:.0f}°{spread}): "
            f"{advice}.",
        )
    if rival := result.alternative:
        what = "A force in another direction"
        if rival.mw is not None:
            what = f"The mechanism {rival.strike:.0f}/{rival.dip:.0f}/{rival.rake:.0f}"
        said.warn(
            "rival_mechanism",
            f"{what} at {rival.depth_km:.0f} km also fits, with odds of "
            f"{100 * rival.probability:.0f} to {100 - 100 * rival.probability:.0f}. Add stations "
            "or first motions.",
        )
    windows = [window for station in result.stations for window in station.windows]
    if (pinned := sum(window.shift_at_limit for window in windows)) > 0.25 * len(windows):
        said.warn(
            "shifts_at_limit",
            f"{pinned} of {len(windows)} time shifts are at their limit. Check the origin time, "
            "the epicenter and the model, or allow larger shifts.",
        )
    if len(result.stations) < FEWEST_TO_JUDGE:
        return
    for station in result.stations:
        if station.influence and station.influence.angle_deg > 25:
            said.warn(
                "influential_station",
                f"Without {station.station} the mechanism turns by "
                f"{station.influence.angle_deg:.0f}°.",
            )
    if unfit := _unexplained(result):
        said.note("unexplained_station", f"The solution explains nothing at {unfit}.")


def _unexplained(result: Findings) -> str:
    return ", ".join(each.station for each in result.stations if each.variance_reduction < 0)


def _about_the_depth(result: Findings, said: Remarks) -> None:
    depths = [trial.depth_km for trial in result.depths]
    if len(depths) == 1:
        said.note("depth_fixed", f"The depth was fixed at {result.depth_km:g} km.")
        return
    if result.uncertainty:
        shallow, deep = result.uncertainty.depth_km
        if deep - shallow > max(12.0, 0.6 * result.depth_km):
            said.warn(
                "depth_unresolved", f"The depth is poorly resolved: {shallow:.0f} to {deep:.0f} km."
            )


def _about_the_size(result: Findings, said: Remarks) -> None:
    if result.mw is None:
        return
    listed = result.catalog.magnitude
    raw = result.units == "counts"
    # Local magnitudes run high by a unit or more in some regions, but seldom low.
    if listed is not None and not (-1.3 if raw else -0.9) < result.mw - listed < 0.7:
        check = "the responses" if raw else f"the units ({result.units})"
        said.warn(
            "far_from_catalog",
            f"Mw {result.mw:.2f} is far from the catalog's magnitude {listed:.1f}. Check {check}: "
            "a factor of 100 changes Mw by 1.33.",
        )
    elif not 2 <= result.mw <= 7:
        said.warn(
            "size_out_of_range",
            f"Mw {result.mw:.1f} is outside what a point source at regional distance can "
            f"measure (2 to 7). Check the units ({result.units}).",
        )


def _about_the_weight(result: Findings, said: Remarks) -> None:
    if not all(result.degrees_of_freedom):
        fitted = {window.kind for station in result.stations for window in station.windows}
        kind = " and ".join(dict.fromkeys(k.wave_label for k in result.kinds if k.name in fitted))
        said.note("one_wave", f"Only {kind} waves were fitted, so there was no weight to choose.")
    elif result.weight_trials and not TRIAL_WEIGHTS[0] < result.pnl_weight < TRIAL_WEIGHTS[-1]:
        said.warn(
            "weight_at_limit",
            f"No weight balances Pnl and surface waves; the limit, {result.pnl_weight:.2g}, "
            "was used.",
        )
    elif result.weight_trials and result.weight_trials.crossings > 1:
        said.note(
            "several_weights",
            "Several weights balance Pnl and surface waves; the likeliest was used.",
        )


def _about_the_type(result: Findings, said: Remarks) -> None:
    odds = (result.uncertainty and result.uncertainty.source_types) or {}
    shown = any(test.term == "iso" and test.significant for test in result.significance)
    if odds.get("explosion", 0) + odds.get("collapse", 0) > 0.5 and not shown:
        said.warn(
            "type_rests_on_prior",
            "The waveforms alone do not prove a change of volume: a source without one fits about "
            "as well. Its probability also rests on the assumption that, so near the surface, "
            "explosions and collapses are more common than other sources.",
        )


def _about_the_damping(search: DepthSearch, said: Remarks) -> None:
    if search.damping(search.depth_km):
        said.warn(
            "very_shallow",
            "The source is so shallow that these periods barely feel Mxz and Myz (dip-slip on a "
            "vertical plane). They were damped towards zero, so dip, rake and Mw are less sure.",
        )


def _about_the_earths(result: Findings, said: Remarks) -> None:
    if len(result.models) <= 3 and result.uncertainty:
        why = "does not apply to a library" if result.settings["greens"] else "was turned off"
        text = f"The ensemble of Earths {why}, so the intervals assume a usual error of the model."
        said.note("no_ensemble", text)
    if result.models and not any(note.code == "global_crust" for note in result.notes):
        own, best = result.models[0], min(result.models, key=lambda trial: trial.misfit)
        gained = best.variance_reduction - own.variance_reduction
        if best.misfit < _CLEARLY_BETTER * own.misfit and gained >= 5:
            said.warn(
                "better_model",
                f"The model {PurePath(best.model).name} fits clearly better than the one that gave "
                f"the answer ({best.variance_reduction:.0f}% against "
                f"{own.variance_reduction:.0f}%), with the source at {best.depth_km:g} km.",
                best.model,
            )
