"""Leaving out the stations that a solution shows to be wrong."""

import math
from dataclasses import replace

from capkit.assess import FEWEST_TO_JUDGE, Suspect, find_suspects, shallow_tensor
from capkit.core import Dropped, NoSolutionError, Remark, Remarks, is_listed, networks_of, unmatched
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.preparation import KEPT_ON_REQUEST
from capkit.inversion.searching import coarse_search
from capkit.search import DepthSearch, Problem
from capkit.windows import LOW_PASSED, short_period_share

_NO_RIVAL = 8.0  # χ²


def drop_distrusted(search: DepthSearch) -> DepthSearch:
    """Unlike excluded stations, these still have a say in the grade; see `judge`."""
    problem, said = search.problem, Remarks()
    names, spellings = [station.name for station in problem.stations], search.settings.distrust
    for spelling in unmatched(spellings, [station.name for station in problem.event.stations]):
        text = f"{spelling} is distrusted, but is not among the records. Check its spelling."
        said.warn("unknown_station", text, spelling)
    gone = {name for name in names if is_listed(name, spellings, networks_of(names))}
    if len(gone) == len(names):
        raise NoSolutionError("Every usable station is distrusted. Name fewer in --distrust.")
    for name in sorted(gone):
        said.drop(name, "distrusted by the user", code="distrusted")
    problem = problem.noting(said)
    return coarse_search(problem.without(gone)) if gone else replace(search, problem=problem)


def drop_suspects(search: DepthSearch, ensemble: Ensemble) -> DepthSearch:
    """One at a time, since a bad station also bends the solution that accuses the others."""
    whole, count, seen = search, len(search.problem.stations), dict[str, Remark]()
    allowed = 0 if search.settings.keep_faulty else count // 3
    while suspects := _confirmed(search, ensemble):
        problem = search.problem
        seen = {suspect.station: suspect.reason for suspect in suspects} | seen
        if len(seen) >= max(0.5 * count, 3):  # then the few that seem right may be the wrong ones
            name, reason = next(iter(seen.items()))
            text = (
                f"{len(seen)} of {count} stations seem faulty, so the cause is likely common: "
                f"check the origin time and the sign conventions. For example, {name} {reason}."
            )
            return _with_faults(whole, [Remark("common_fault", text)])
        if allowed < 1 or len(problem.stations) < FEWEST_TO_JUDGE:
            why = "It was kept, as too few stations would remain; check it, or use --exclude."
            why = KEPT_ON_REQUEST if problem.settings.keep_faulty else why
            kept = [
                Remark("faulty_kept", f"{s.station} {s.reason}. {why}", s.station) for s in suspects
            ]
            return _with_faults(search, kept)
        # In a large network one station bends nothing, so several can go at once.
        batch = suspects[: max(1, min(allowed, len(problem.stations) // 8))]
        worst = {s.station: Dropped(s.station, s.reason) for s in reversed(batch)}
        problem = replace(problem, remarks=problem.remarks + Remarks(dropped=list(worst.values())))
        search, allowed = coarse_search(problem.without(set(worst))), allowed - len(worst)
    return search


def _confirmed(search: DepthSearch, ensemble: Ensemble) -> list[Suspect]:
    """Stations that look faulty in every Earth, and for every kind of source, that fits as well."""
    if not (suspects := find_suspects(search)):
        return []
    depths = [search.depth_km]
    rivals = ensemble.searches(search, depths)
    if search.kind in ("dc", "deviatoric"):
        rivals.append(shallow_tensor(search))
    for rival in rivals:
        if not rival.solutions:
            rival.scan_depths(depths)
        if search.freedom * math.log(rival.unexplained() / search.unexplained()) < _NO_RIVAL:
            found = {(s.station, s.reason.code) for s in find_suspects(rival, suspects)}
            if not (suspects := [s for s in suspects if (s.station, s.reason.code) in found]):
                break
    return suspects


def low_passed(problem: Problem) -> list[Remark]:
    highest = round(1.5 * max(segment.band[1] for segment in problem.segments), 3)
    applies = problem.settings.screen and problem.settings.source != "force"
    if not applies or short_period_share(problem.stations, highest) > LOW_PASSED:
        return []
    text = (
        f"The records hold next to nothing at {highest:g} Hz, as after a low-pass filter, which "
        "biases the depth. Use unfiltered records, or lower the bands."
    )
    return [Remark("low_passed", text)]


def _with_faults(search: DepthSearch, faults: list[Remark]) -> DepthSearch:
    known = {fault.subject for fault in search.problem.faults}
    found = (*search.problem.faults, *(fault for fault in faults if fault.subject not in known))
    return replace(search, problem=replace(search.problem, faults=found))
