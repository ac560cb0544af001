"""Leaving out the stations that a solution shows to be wrong."""

from dataclasses import replace

from capkit.assess import find_suspects
from capkit.core import Dropped, Remark, Remarks
from capkit.inversion.searching import coarse_search
from capkit.search import DepthSearch, Problem
from capkit.windows import LOW_PASSED, short_period_share

_FEWEST_TO_JUDGE = 4  # stations; with fewer, a suspect may be the one that is right


def drop_suspects(search: DepthSearch) -> DepthSearch:
    """One at a time, since a bad station also bends the solution that accuses the others."""
    whole, count, seen = search, len(search.problem.stations), dict[str, Remark]()
    allowed = count // 3
    while suspects := find_suspects(search):
        problem = search.problem
        seen = {suspect.station: suspect.reason for suspect in suspects} | seen
        if len(seen) >= max(0.5 * count, 3):  # then the few that seem right may be the wrong ones
            name, reason = next(iter(seen.items()))
            text = (
                f"{len(seen)} of {count} stations seem faulty, so the cause is likely common: "
                f"check the origin time and the sign conventions. For example, {name} {reason}."
            )
            return _with_faults(whole, [Remark("common_fault", text)])
        if allowed < 1 or len(problem.stations) < _FEWEST_TO_JUDGE:
            why = "It was kept, as too few stations would remain; check it, or use --exclude."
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


def low_passed(problem: Problem) -> list[Remark]:
    highest = max(segment.band[1] for segment in problem.segments)
    applies = problem.settings.screen and problem.settings.source != "force"
    if not applies or short_period_share(problem.stations, highest) > LOW_PASSED:
        return []
    text = (
        f"The records hold next to nothing at {highest:g} Hz, as after a low-pass filter, which "
        "biases the depth. Use unfiltered records, or lower the bands."
    )
    return [Remark("low_passed", text)]


def _with_faults(search: DepthSearch, faults: list[Remark]) -> DepthSearch:
    return replace(search, problem=replace(search.problem, faults=tuple(faults)))
