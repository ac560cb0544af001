"""Finding other events in a coda, and cutting their windows out.

Distance, mechanism and medium change a coda's wiggles but not its energy. Another event adds
energy to one record, and lowers the correlation by a matching amount. `correlation.py` scores each
window for that. Here the scores are summed over bands, neighbouring times and stations.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from capkit.core import Remarks
from cluster.coda.estimates import Survey
from cluster.coda.windows import Coda
from greens.support import Floats

_BINS = 200
_LOG_ODDS = 9.0  # that a stretch must gain; chance reaches it about once in e⁹ tries
_COST = 0.1  # of each window, so that a stretch does not run on through windows that say nothing
_LEAST_KEPT = 0.1  # of the coda before another event, for all that follows it to be cut


def without_intruders(
    searched: Sequence[Survey], surveys: Sequence[Survey], names: Sequence[str], said: Remarks
) -> list[Survey]:
    """The `surveys`, less the windows in which those `searched` show another event."""
    searched = [survey for survey in searched if survey.codas] or surveys[:1]
    timings = {timing for survey in surveys for timing in survey.timings}
    stations = sorted({timing.station for timing in timings})
    # Counted from P, a neighbouring event arrives at the same time at every station.
    p_s = {s: float(np.median([t.onset_s for t in timings if t.station == s])) for s in stations}
    first = min(t.start_s - p_s[t.station] for t in timings)
    edges = np.linspace(first, max(t.end_s - p_s[t.station] for t in timings), _BINS + 1)

    def shares(coda: Coda, station: str) -> Floats:
        """[window, bin]: how much of each window lies in each bin."""
        places = (edges + p_s[station] - coda.start_s) / (coda.width * coda.dt)
        return np.diff((places - np.arange(coda.usable.shape[1])[:, None]).clip(0, 1))

    def touched(coda: Coda, station: str) -> NDArray[np.bool_]:
        return found[stations.index(station), coda.events] @ shares(coda, station).T > 0

    def binned(survey: Survey, values: Sequence[Floats]) -> Floats:
        """[station, event, bin], of the windows that are not cut yet."""
        total, own = np.zeros(found.shape), [timing.station for timing in survey.timings]
        for station, coda, each in zip(own, survey.codas, values, strict=True):
            spread = (each * ~touched(coda, station)) @ shares(coda, station)
            # A station's components share their waves, so they count as one.
            total[stations.index(station), coda.events] += spread / own.count(station)
        return total

    def scores(survey: Survey) -> Floats:
        if not survey.codas:
            return np.zeros(found.shape)
        both = zip(survey.intrusions, survey.codas, strict=True)
        return binned(survey, [(own - _COST) * coda.usable for own, coda in both])

    def cut(survey: Survey) -> Survey:
        both = zip(survey.timings, survey.codas, strict=True)
        codas = [replace(c, usable=c.usable & ~touched(c, t.station)) for t, c in both]
        same = all((a.usable == b.usable).all() for a, b in zip(codas, survey.codas, strict=True))
        return survey if same else survey.with_codas(codas)

    found = np.zeros((len(stations), len(names), _BINS), bool)
    heard = np.sum([binned(each, [1.0 * c.usable for c in each.codas]) for each in surveys], axis=0)
    # High bands come first: their short windows time an arrival best, and a small event shows
    # most in them. Each band is scored without what was found so far, or else a large event would
    # set its usual ratio of energies, and the clean windows would seem the odd ones.
    scored = {}
    for survey in reversed(searched):
        scored[survey] = cut(survey)
        found |= _intruded(scores(scored[survey]), heard)
    # All bands together may show what none does alone.
    found |= _intruded(np.sum([scores(each) for each in scored.values()], axis=0), heard)
    found &= heard > 0
    for row, event in zip(*np.nonzero(found.any(axis=-1)), strict=True):
        bins = np.flatnonzero(found[row, event])
        times = edges[bins[0]], edges[bins[-1] + 1]
        reason = f"the record of {names[event]} holds another event, or a glitch"
        part = "{:.1f} to {:.1f} s after P".format(*times)
        said.drop(stations[row], reason, part, "other_event")
    return [cut(scored.get(survey, survey)) for survey in surveys]


def _intruded(scores: Floats, heard: Floats) -> NDArray[np.bool_]:
    """[station, event, bin], from the windows' log odds and their number."""
    total = scores.sum(axis=0)
    # What only one station shows is a glitch or a passing car there, and spares the others.
    loudest = (scores * _stretches(total)).sum(axis=-1).argmax(axis=0)
    others = total - scores[loudest, np.arange(len(total))] * (len(scores) > 1)
    everywhere = _stretches(total) & _stretches(others)
    # The other event's own coda lasts on, after it has grown too weak to be detected.
    after = np.maximum.accumulate(everywhere, axis=-1)
    clear = (heard * ~after).sum(axis=(0, 2)) >= _LEAST_KEPT * heard.sum(axis=(0, 2))
    return _stretches(scores) | np.where(clear[:, None], after, everywhere)


def _stretches(scores: Floats) -> NDArray[np.bool_]:
    """The runs along the last axis that gain `_LOG_ODDS`, by Viterbi's rule for two states."""
    cost, total = _LOG_ODDS / 2, scores.copy()
    for order in (range(_BINS), range(_BINS - 1, -1, -1)):
        lead = np.full(scores.shape[:-1], -cost)
        for at in order:
            total[..., at] += lead
            lead = (lead + scores[..., at]).clip(-cost, cost)
    return total > 0
