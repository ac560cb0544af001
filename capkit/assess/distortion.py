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
from capkit.search import Evidence, Profile, rough_search
from greens.support import Complexes, Floats, parallel_map

_CONVINCING = 0.72  # of the misfit
_GOOD_FIT = 0.08  # the unexplained share below which nothing can be gained
_POOR_FIT = 0.25
_DELAYS_S = (-24, -18, -12, -6, 6, 12, 18, 24)  # the shifts bridge the gaps


class _Trial(NamedTuple):
    cause: Remark
    evidence: Evidence


def shared_distortion(profile: Profile) -> Remark | None:
    """What the records seem to have been through, if that makes them fit far better."""
    evidence, depth = profile.evidence, profile.depth_km
    if evidence.kind == "force" or (plain := profile.unexplained()) < _GOOD_FIT:
        return None
    low, high = min(evidence.synthesizer.bands.values())
    middle = math.sqrt(low * high)
    # A seismometer has two poles, and most programs' default filter four.
    few = [(2, 1.5 * low), (2, middle), (2, 0.8 * high), (4, low), (4, 1.5 * low), (4, middle)]
    trials = [*_wrong_units(evidence, high), *_high_passes(evidence, few), *_wrong_signs(evidence)]
    left, cause = _best(trials, depth)
    if _CONVINCING * plain < left < plain:  # the true corner may lie between those
        corners = np.geomspace(0.6 * low, high, 12)
        left, cause = _best(
            _high_passes(evidence, [(n, f) for n in (2, 4) for f in corners]), depth
        )
    if plain > _POOR_FIT or left < _CONVINCING * plain:
        left, cause = min((left, cause), _best(_delays(evidence), depth))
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
        return rough_search(trial.evidence, [depth_km]).unexplained(), trial.cause

    return min(parallel_map(unexplained, trials))


def _filtered(
    evidence: Evidence,
    text: str,
    response: Callable[[Floats], Complexes],
    code: str = "shared_filter",
) -> _Trial:
    return _Trial(Remark(code, text), evidence.shaped(distortion=response))


def _wrong_units(evidence: Evidence, hertz: float) -> list[_Trial]:
    text = "once more than their units say. Check --units"
    return [
        _filtered(evidence, f"were differentiated {text}", lambda f: 1j * f / hertz),
        _filtered(evidence, f"were integrated {text}", lambda f: np.divide(hertz, 1j * f + 1e-6)),
    ]


def _high_passes(evidence: Evidence, filters: Sequence[tuple[int, float]]) -> list[_Trial]:
    """Causal Butterworth filters, each given by its number of poles and its corner in Hz."""

    def trial(count: int, corner: float) -> _Trial:
        poles = corner * np.exp(1j * np.pi * (0.5 + (np.arange(count) + 0.5) / count))
        text = (
            f"lack periods over about {1 / corner:.0f} s, as after a high-pass filter or with a "
            "response left in. Use unfiltered records"
        )
        return _filtered(evidence, text, lambda f: np.prod([f / (f + 1j * p) for p in poles], 0))

    return [trial(*each) for each in filters]


def _delays(evidence: Evidence) -> list[_Trial]:
    def trial(seconds: int) -> _Trial:
        way = "late" if seconds > 0 else "early"
        text = f"come roughly {abs(seconds)} s {way}. Check the origin time, clocks and filters"
        return _filtered(
            evidence, text, lambda f: np.exp(-2j * np.pi * f * seconds), "shared_delay"
        )

    return [trial(seconds) for seconds in _DELAYS_S]


def _wrong_signs(evidence: Evidence) -> list[_Trial]:
    """With few stations, another mechanism can explain such records almost as well."""

    def trial(what: str, signs: tuple[int, int, int]) -> _Trial:
        segments = [replace(each, zrt=(signs * each.zrt.T).T) for each in evidence.segments]
        cause = Remark("common_fault", f"all have {what}. Check the sign conventions")
        return _Trial(cause, replace(evidence, segments=segments))

    return [
        trial("the vertical or both horizontals reversed", (-1, 1, 1)),
        trial("T reversed", (1, 1, -1)),
    ]
