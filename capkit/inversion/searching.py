"""The searches of one problem: coarse, with other durations or bands, and refined."""

from capkit.assess import settle_shifts
from capkit.core import NoSolutionError, Remark, Remarks
from capkit.inversion.preparation import in_band, with_segments
from capkit.search import DepthSearch, Problem
from capkit.source import magnitude_from_moment, source_duration_s
from capkit.windows import NARROWEST, SLIDE_DURATIONS_S, kinds_by_wave, rounded_band, shifted_band

_POOR_FIT = 0.2  # the share of a wave's energy that is left unexplained
_DURATION_FACTORS = (0.4, 0.65, 1.0, 1.5, 2.2)  # of the usual one for the magnitude
_UNFELT_CYCLES = 0.1
_NOTHING_FITS = 0.7
_CLEARLY_BETTER = 0.8  # of that share


def coarse_search(problem: Problem) -> DepthSearch:
    search = DepthSearch(problem)
    search.scan_depths(problem.depths_km)
    if search.best.size <= 0:
        raise NoSolutionError("No source correlates with these records. Check the origin time.")
    return search


def first_search(problem: Problem) -> DepthSearch:
    """A force's duration is searched too, as its size says nothing of it."""
    if problem.settings.source != "force" or problem.settings.source_duration_s is not None:
        return coarse_search(problem)
    trials = (coarse_search(problem.lasting(duration)) for duration in SLIDE_DURATIONS_S)
    return min(trials, key=DepthSearch.unexplained)


def escape_noise(search: DepthSearch) -> DepthSearch:
    """Where next to nothing is explained, try ever shorter periods, and keep the best.

    Noise that set in with the event, or that the records are too short to show, looks like signal.
    """
    first, best, problem = search, search, search.problem
    for _ in range(0 if search.kind == "force" else 4):
        if best.unexplained() < _NOTHING_FITS:
            break
        for wave in problem.synthesizer.bands:
            kind = kinds_by_wave()[wave][0]
            low = problem.synthesizer.bands[wave][0] * 1.7
            band = rounded_band(low, max(problem.synthesizer.bands[wave][1], NARROWEST * low))
            if not kind.given_band(problem.settings) and band[1] < 0.5:
                problem = in_band(problem, wave, band) or problem
        if problem is not search.problem:
            search = DepthSearch(problem)
            search.scan_depths(problem.depths_km)
            best = search if search.unexplained() < _CLEARLY_BETTER * best.unexplained() else best
    if best is not first:
        text = "Nothing fitted at long periods, which seem to be noise, so the bands were raised."
        best.problem = best.problem.noting(Remarks([Remark("band_raised", text)]))
    return best


def fit_band(search: DepthSearch, wave: str) -> DepthSearch:
    """Where the model explains a wave poorly, move its band for as long as that clearly helps.

    Structure off the model scatters the short periods. Shaking can tilt or upset a sensor, which
    spoils the long ones, and which the noise before the event cannot show.
    """
    first, kind = search, kinds_by_wave()[wave][0]
    if kind.given_band(search.settings) or search.kind == "force":
        return search
    for step in (-1, 1):
        for _ in range(2):
            if (unexplained := search.unexplained(wave)) < _POOR_FIT:
                break
            band = shifted_band(search.synthesizer.bands[wave], step)
            reach = max(segment.band[1] for segment in first.segments) * (1 + kind.is_teleseismic)
            problem = in_band(search.problem, wave, band) if band[1] <= reach else None
            trial = problem and DepthSearch(problem)
            if trial:
                trial.scan_depths(trial.problem.depths_km)
            if not trial or trial.unexplained(wave) > _CLEARLY_BETTER * unexplained:
                break
            search = trial
        if search is not first:
            band, way = search.synthesizer.bands[wave], "lowered" if step < 0 else "raised"
            before = "{:g}-{:g} Hz".format(*first.synthesizer.bands[wave])
            text = (
                f"The model explains {kind.wave_label} waves poorly at {before}, so their band "
                f"was {way}."
            )
            search.problem = search.problem.noting(
                Remarks([Remark(f"band_{way}", text, wave, high_hz=band[1])])
            )
            break
    return search


def match_duration(search: DepthSearch) -> DepthSearch:
    """The source's duration follows the magnitude that was found."""
    if search.kind == "force" or search.settings.source_duration_s is not None:
        return search
    if any(segment.kind.is_teleseismic for segment in search.segments):
        return _searched_duration(search)
    mw = magnitude_from_moment(search.best.size * search.synthesizer.unit)
    duration = round(source_duration_s(min(mw, 8.5)), 2)
    change = abs(duration - search.synthesizer.source_duration_s)
    unfelt = change * max(segment.band[1] for segment in search.segments) < _UNFELT_CYCLES
    close = unfelt or change <= 0.15 * duration
    return search if close else coarse_search(search.problem.lasting(duration))


def _searched_duration(search: DepthSearch) -> DepthSearch:
    """Teleseismic pulses show the duration, which trades off against the depth."""
    mw = magnitude_from_moment(search.best.size * search.synthesizer.unit)
    ranked = sorted(search.solutions, key=lambda depth: search.solutions[depth].objective)
    trials = []
    for factor in _DURATION_FACTORS:
        duration = round(factor * source_duration_s(min(mw, 8.5)), 1 + (mw < 5))
        trials.append(trial := search.with_problem(search.problem.lasting(duration)))
        trial.scan_depths(sorted(ranked[:5]))
    duration = min(trials, key=lambda trial: trial.best.objective).synthesizer.source_duration_s
    return coarse_search(search.problem.lasting(duration))


def refined(search: DepthSearch) -> DepthSearch:
    chosen = search.settings.depths_km is None and search.synthesizer.fixed_depths_km is None
    if chosen and len(search.problem.depths_km) > 1:
        search.widen_depths()
    search.settle_weights()
    search.refine_depth()
    return search


def with_settled_shifts(search: DepthSearch) -> DepthSearch:
    segments, said = settle_shifts(search)
    if segments == search.segments:
        return search
    return coarse_search(with_segments(search.problem.noting(said), segments, {}))
