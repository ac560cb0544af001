"""A filter, a sign or a delay that all records share, and that the synthetics lack.

A filter turns the phase of every wave alike. Time shifts absorb part of that, and the reversed
mechanism the rest, so the fit can look good. Only trying such filters shows it. A delay beyond
the shifts' limits turns the phase too, so it is tried before a filter is blamed.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capkit.core import Remark
from capkit.search import DepthSearch, Problem
from greens.support import Complexes, Floats, parallel_map

_CONVINCING = 0.72  # of the misfit
_GOOD_FIT = 0.08  # the unexplained share below which nothing can be gained
_POOR_FIT = 0.25
_DELAYS_S = (-24, -18, -12, -6, 6, 12, 18, 24)  # the shifts bridge the gaps


class _Trial(NamedTuple):
    cause: Remark
    problem: Problem


def shared_distortion(search: DepthSearch) -> Remark | None:
    """What the records seem to have been through, if that makes them fit far better."""
    if search.kind == "force" or (plain := search.unexplained()) < _GOOD_FIT:
        return None
    # A depth off the lattice has no stored Green's functions.
    depth = min(search.problem.depths_km, key=lambda d: abs(d - search.depth_km))
    problem = search.problem.tuned(
        pnl_weight=search.pnl_weight, norm="l2", polarities=False, grid_step_deg=22.5
    )
    low, high = min(problem.synthesizer.bands.values())
    middle = math.sqrt(low * high)
    # A seismometer has two poles, and most programs' default filter four.
    few = [(2, 1.5 * low), (2, middle), (2, 0.8 * high), (4, low), (4, 1.5 * low), (4, middle)]
    trials = [*_wrong_units(problem, high), *_high_passes(problem, few), *_wrong_signs(problem)]
    left, cause = _best(trials, depth)
    if _CONVINCING * plain < left < plain:  # the true corner may lie between those
        corners = np.geomspace(0.6 * low, high, 12)
        left, cause = _best(_high_passes(problem, [(n, f) for n in (2, 4) for f in corners]), depth)
    if plain > _POOR_FIT or left < _CONVINCING * plain:
        left, cause = min((left, cause), _best(_delays(problem), depth))
    if left > _CONVINCING * plain:
        return None
    return Remark(
        cause.code,
        f"The records fit far better ({100 * (1 - left):.0f}% against {100 * (1 - plain):.0f}%) "
        f"if they {cause}; as it is, the mechanism may be reversed.",
    )


def _best(trials: Sequence[_Trial], depth_km: float) -> tuple[float, Remark]:
    """The least unexplained share, and its cause."""

    def unexplained(trial: _Trial) -> tuple[float, Remark]:
        search = DepthSearch(trial.problem)
        search.scan_depths([depth_km])
        return search.unexplained(), trial.cause

    return min(parallel_map(unexplained, trials))


def _filtered(
    problem: Problem,
    text: str,
    response: Callable[[Floats], Complexes],
    code: str = "shared_filter",
) -> _Trial:
    synthesizer = replace(problem.synthesizer, distortion=response)
    return _Trial(Remark(code, text), replace(problem, synthesizer=synthesizer))


def _wrong_units(problem: Problem, hertz: float) -> list[_Trial]:
    text = "once more than their units say. Check --units"
    return [
        _filtered(problem, f"were differentiated {text}", lambda f: 1j * f / hertz),
        _filtered(problem, f"were integrated {text}", lambda f: np.divide(hertz, 1j * f + 1e-6)),
    ]


def _high_passes(problem: Problem, filters: Sequence[tuple[int, float]]) -> list[_Trial]:
    """Causal Butterworth filters, each given by its number of poles and its corner in Hz."""

    def trial(count: int, corner: float) -> _Trial:
        poles = corner * np.exp(1j * np.pi * (0.5 + (np.arange(count) + 0.5) / count))
        text = (
            f"lack periods over about {1 / corner:.0f} s, as after a high-pass filter or with a "
            "response left in. Use unfiltered records"
        )
        return _filtered(problem, text, lambda f: np.prod([f / (f + 1j * p) for p in poles], 0))

    return [trial(*each) for each in filters]


def _delays(problem: Problem) -> list[_Trial]:
    def trial(seconds: int) -> _Trial:
        way = "late" if seconds > 0 else "early"
        text = f"come roughly {abs(seconds)} s {way}. Check the origin time, clocks and filters"
        return _filtered(problem, text, lambda f: np.exp(-2j * np.pi * f * seconds), "shared_delay")

    return [trial(seconds) for seconds in _DELAYS_S]


def _wrong_signs(problem: Problem) -> list[_Trial]:
    """With few stations, another mechanism can explain such records almost as well."""

    def trial(what: str, signs: tuple[int, int, int]) -> _Trial:
        segments = [replace(each, zrt=(signs * each.zrt.T).T) for each in problem.segments]
        cause = Remark("common_fault", f"all have {what}. Check the sign conventions")
        return _Trial(cause, replace(problem, segments=segments))

    return [
        trial("the vertical or both horizontals reversed", (-1, 1, 1)),
        trial("T reversed", (1, 1, -1)),
    ]
