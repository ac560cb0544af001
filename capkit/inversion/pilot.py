"""The first fits, which settle the evidence: the source's duration, the bands and the weights.

They try the same depths and sources whatever the user asks to be searched, and draw no random
number. So every run on the same windows ends with the same evidence.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from capkit.assess import DEPTH_EVIDENCE
from capkit.core import Band, NoSolutionError, Remarks
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.problem import Problem
from capkit.inversion.trust import with_trust
from capkit.search import ANY, COARSE_STEP_DEG, Profile, Space, balanced, rough_search
from capkit.source import magnitude_from_moment, source_duration_s
from capkit.windows import SLIDE_DURATIONS_S, count_windows, kinds_by_wave, rung

_DURATION_ERROR = 0.45  # of its logarithm, about the usual one for the magnitude
_FELT_CYCLES = 0.25  # of the shortest period, that a source must last to be measured
#: The ladder of bands, in half-octaves. Its top is tried only while next to nothing fits.
_RUNGS, _TOP_RUNGS, _NOTHING_FITS = (-2, -1, 0, 1, 2), (3, 4, 5, 6), 0.7
#: A rung's weight is (unexplained share + floor) ** -power, less a price for each step. Longer
#: periods fit better merely by holding less, so a step down has the higher price.
_FLOOR, _POWER, _PRICE_DOWN, _PRICE_UP = 0.1, 12.0, 2.0, 1.0


def settle(
    problem: Problem, first: Profile, ensemble: Ensemble, diagnose: bool = True
) -> tuple[Problem, Profile]:
    """The problem with its evidence frozen, and the best sources on the lattice of depths."""
    problem = _with_duration(problem, first)
    problem = _on_the_ladder(problem, nearest_depths(problem.depths_km, first.depth_km))
    problem, profile = with_trust(problem, ensemble, diagnose)
    return problem, widened(profile, problem)


def solved(problem: Problem, space: Space = ANY) -> Profile:
    profile = balanced(problem.evidence, problem.depths_km, space)
    if profile.best.size <= 0:
        raise NoSolutionError("No source correlates with these records. Check the origin time.")
    return profile


def widened(profile: Profile, problem: Problem) -> Profile:
    """A library's depths are all there is."""
    is_open = len(problem.depths_km) > 1 and not problem.evidence.settings.greens
    return profile.widened() if is_open and profile.evidence.kind != "force" else profile


def nearest_depths(depths: Sequence[float], depth_km: float, count: int = 3) -> list[float]:
    return sorted(sorted(depths, key=lambda depth: abs(depth - depth_km))[:count])


def first_fit(problem: Problem) -> tuple[Problem, Profile]:
    """And the problem with the source's duration, which follows the size that is found."""
    evidence = problem.evidence
    first = solved(problem, Space(COARSE_STEP_DEG[evidence.kind]))
    if evidence.settings.source_duration_s is None and evidence.kind != "force":
        usual = source_duration_s(
            magnitude_from_moment(first.best.size * evidence.synthesizer.unit)
        )
        problem = _lasting(problem, usual)
    return problem, first


def _lasting(problem: Problem, duration_s: float) -> Problem:
    """The centroid's time stays, once it has been sought."""
    longer = round(duration_s, 2) - problem.evidence.synthesizer.source_duration_s
    problem = replace(
        problem, evidence=problem.evidence.shaped(source_duration_s=round(duration_s, 2))
    )
    return problem.delayed(-0.5 * longer) if problem.catalog and not problem.is_picked else problem


def _with_duration(problem: Problem, first: Profile) -> Problem:
    """From the records, where their periods are short enough to show it. A size gives only a prior,
    and a force's gives none."""
    evidence, usual = problem.evidence, problem.evidence.synthesizer.source_duration_s
    is_force, highest = evidence.kind == "force", max(s.band[1] for s in evidence.segments)
    if evidence.settings.source_duration_s is not None or not (
        is_force or usual * highest > _FELT_CYCLES
    ):
        return problem
    durations = (
        np.array(SLIDE_DURATIONS_S)
        if is_force
        else usual * np.exp(_DURATION_ERROR * np.arange(-2, 3))
    )
    ranked = sorted(first.solutions, key=lambda depth: first.solutions[depth].objective)[:4]
    trials = (_lasting(problem, duration).evidence for duration in durations)
    weights = {"pnl_weight": first.evidence.pnl_weight, "factors": first.evidence.factors}
    left = [rough_search(replace(each, **weights), ranked).unexplained() for each in trials]  # type: ignore[arg-type]
    prior = 0.0 if is_force else -0.5 * np.arange(-2, 3) ** 2
    # A duration trades against the depth, so a better fit counts as little for it.
    shares = special.softmax(prior - 0.5 * DEPTH_EVIDENCE * evidence.freedom * np.log(left))
    return _lasting(problem, float(np.exp(shares @ np.log(durations))))


def _on_the_ladder(problem: Problem, depths: Sequence[float]) -> Problem:
    """Each wave's band becomes the mean of a ladder of bands, weighted by how well they fit.

    Structure off the model scatters the short periods. The long ones may hold noise that set in
    with the event, as when shaking tilts a sensor, or that short records cannot show.
    """
    evidence, settings = problem.evidence, problem.evidence.settings
    fitted = dict.fromkeys(segment.wave for segment in evidence.segments)
    kinds = {
        w: kinds_by_wave()[w][0] for w in fitted if not kinds_by_wave()[w][0].given_band(settings)
    }
    if not kinds or evidence.kind == "force":
        return problem
    first, reach = evidence.synthesizer.bands, max(s.band[1] for s in evidence.segments)
    left: dict[str, dict[int, float]] = {wave: {} for wave in kinds}

    def band(wave: str, step: float) -> Band:
        return rung(first[wave], step, reach * (1 + kinds[wave].is_teleseismic))

    def windows(of: Problem, wave: str) -> int:
        return count_windows([segment for segment in of.evidence.segments if segment.wave == wave])

    for step in (*_RUNGS, *_TOP_RUNGS):
        desperate = step > 0 and min(min(own.values()) for own in left.values()) > _NOTHING_FITS
        highest = {
            w: 0.5 if desperate else reach * (1 + k.is_teleseismic) for w, k in kinds.items()
        }
        bands = {w: band(w, step) for w in kinds if step <= 0 or band(w, step)[1] <= highest[w]}
        if not bands or (step in _TOP_RUNGS and not desperate):
            break
        trial = problem.in_bands(bands)
        space = Space(COARSE_STEP_DEG[evidence.kind])
        found = balanced(trial.evidence, depths, space) if trial.evidence.segments else None
        for wave in bands:  # windows that are lost count as unexplained
            kept = min(windows(trial, wave) / windows(problem, wave), 1.0)
            left[wave][step] = 1 - kept * (1 - found.unexplained(wave)) if found else 1.0
    said, chosen = Remarks(), {}
    for wave, own in left.items():
        steps, shares = np.transpose(list(own.items()))
        prices = np.abs(steps) * np.where(steps < 0, _PRICE_DOWN, _PRICE_UP)
        mean = float(special.softmax(-_POWER * np.log(shares + _FLOOR) - prices) @ steps)
        chosen[wave] = band(wave, mean)
        if abs(mean) > 0.5:
            way, before = "lowered" if mean < 0 else "raised", "{:g}-{:g} Hz".format(*first[wave])
            text = f"The model explains {kinds[wave].wave_label} waves poorly at {before}"
            text += f", so their band was {way}."
            said.note(f"band_{way}", text, wave, high_hz=chosen[wave][1])
    moved = problem.in_bands(chosen)
    return moved.noting(said) if moved.evidence.segments else problem
