"""The searches of one problem: coarse, with other durations or bands, and refined."""

import math
from dataclasses import replace

from capkit.core import NoSolutionError
from capkit.inversion.preparation import prepare
from capkit.search import DepthSearch, Problem
from capkit.source import magnitude_from_moment, source_duration_s
from capkit.windows import SLIDE_DURATIONS_S, count_windows, kinds_by_wave

_POOR_FIT = 0.4  # the share of a wave's energy that is left unexplained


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


def lengthen_periods(search: DepthSearch, wave: str) -> DepthSearch:
    """Where the model cannot explain a wave, lower its upper corner for as long as that helps.

    Basins and other structure off the model scatter the shortest periods first.
    """
    first, kind = search.problem, kinds_by_wave()[wave][0]

    def windows(each: DepthSearch) -> int:
        return count_windows([segment for segment in each.segments if segment.wave == wave])

    fewest = 0.6 * windows(search)
    for _ in range(0 if kind.given_band(first.settings) else 2):
        (low, high), unexplained = search.synthesizer.bands[wave], search.unexplained(wave)
        if unexplained < _POOR_FIT or high < 3 * low:
            break
        bands = search.synthesizer.bands | {wave: (low, round(high / math.sqrt(2), 3))}
        like = replace(search.problem, synthesizer=replace(search.synthesizer, bands=bands))
        try:
            trial = coarse_search(
                prepare(like.event, like.earth, like.settings, like.margin_km, like)
            )
        except NoSolutionError:
            break
        if windows(trial) < fewest or trial.unexplained(wave) > 0.8 * unexplained:
            break
        trial.problem.remarks.notes[:], search = first.remarks.notes, trial
    before, high = first.synthesizer.bands[wave][1], search.synthesizer.bands[wave][1]
    if high != before:
        text = (
            f"The model explains {kind.wave_label} waves poorly at {before:g} Hz, so their band "
            f"was ended at {high:g} Hz."
        )
        search.problem.remarks.note("band_lowered", text, wave, high_hz=high)
    return search


def match_duration(search: DepthSearch) -> DepthSearch:
    """The source's duration follows the magnitude that was found."""
    if search.kind == "force" or search.settings.source_duration_s is not None:
        return search
    mw = magnitude_from_moment(search.best.size * search.synthesizer.unit)
    duration = round(source_duration_s(min(mw, 8.5)), 2)
    close = abs(duration - search.synthesizer.source_duration_s) <= 0.15 * duration
    return search if close else coarse_search(search.problem.lasting(duration))


def refined(search: DepthSearch) -> DepthSearch:
    chosen = search.settings.depths_km is None and search.synthesizer.fixed_depths_km is None
    if chosen and len(search.problem.depths_km) > 1:
        search.deepen()
    search.settle_weights()
    search.refine_depth()
    return search
