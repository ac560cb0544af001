"""Taking a change of wave speed out of a pair, so that it does not pass for distance.

A line of lags removes a small change. A large one also stretches the waves within each window, and
runs out of lags; so the second event's time axis is stretched instead.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from capkit.core import NoSolutionError, Remarks
from cluster.coda.estimates import Survey, median
from cluster.records import Channels

#: What the line of lags removes with no trace in the distance.
LARGEST_IN_ONE_PASS = 0.015
_SMALL = 0.003
_TRIALS = (-0.04, -0.02, 0.02, 0.04)
_ALIKE = 0.9  # codas that correlate this well hide no large change


def without_velocity_change(
    pair: Sequence[Channels], survey: Survey, said: Remarks
) -> tuple[Survey, float]:
    """The pair's survey, and the change that its second event was stretched by."""
    limit = survey.settings.max_dvv_percent / 100
    if _correlation(survey) > _ALIKE and abs(_change(survey)) < min(_SMALL, 0.99 * limit):
        return survey, 0.0
    wide = survey.settings.model_copy(update={"max_dvv_percent": 100 * LARGEST_IN_ONE_PASS})
    probing = replace(survey, settings=wide)
    trials = {0.0: probing}
    for change in _TRIALS if _correlation(probing) < _ALIKE else ():
        with suppress(NoSolutionError):
            trials[change] = _stretched(pair, probing, change)
    start = max(trials, key=lambda change: _correlation(trials[change]))
    change, rest = start, _change(trials[start])
    try:
        for _ in range(3):  # a probe that ends at its own limit has not found all of it
            change = (1 + change) * (1 + rest) - 1
            if abs(rest) < 0.99 * LARGEST_IN_ONE_PASS:
                break
            rest = _change(_stretched(pair, probing, change))
        if abs(change) < _SMALL:
            return survey, 0.0
        best = _stretched(pair, survey, change)
    except NoSolutionError:
        return survey, 0.0
    if best.is_bound[0]:  # the change only fitted chance
        return survey, 0.0
    if abs(change) <= limit:
        if abs(change) > 0.01:
            said.warn(
                "dvv_removed",
                f"A velocity change of {100 * change:+.1f}% was taken out. The source's pulse did "
                "not stretch with the medium, which costs some correlation and widens the result.",
            )
        return best, change
    at_limit = 0 < 0.99 * limit <= abs(_change(survey))
    if at_limit or 1 - _correlation(best) < 0.8 * (1 - _correlation(survey)):
        said.warn(
            "dvv_over_limit",
            f"The wave speed seems to have changed by {100 * change:+.1f}%, which is over "
            "--max-dvv and passes for distance or a change of mechanism. Raise --max-dvv.",
        )
    return survey, 0.0


def _stretched(pair: Sequence[Channels], like: Survey, change: float) -> Survey:
    """With the second event's times longer by this share, about its first arrival."""
    onsets = {(t.station, t.code): t.onset_s + t.offsets_s[-1] for t in like.timings}
    records = {
        station: {
            code: replace(
                record,
                dt=record.dt * (1 + change),
                start_s=record.start_s + change * (record.start_s - onsets[station, code]),
            )
            for code, record in own.items()
            if (station, code) in onsets
        }
        for station, own in pair[1].records.items()
    }
    settings = like.settings.model_copy(update={"use": None})  # `records` hold only those in use
    return Survey.of([pair[0], replace(pair[1], records=records)], settings, like.band, Remarks())


def _correlation(survey: Survey) -> float:
    return float(np.nan_to_num(median(survey.channels.correlation)[0]))


def _change(survey: Survey) -> float:
    return float(np.nan_to_num(median(survey.channels.dvv)[0]))
