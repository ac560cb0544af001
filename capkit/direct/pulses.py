"""The pulse that the direct P waves share, and how well it fits each of them.

It is stacked from the records, each turned by its own first motion. So it holds the source's time
function and the sensors' response, whatever they are, and their phase cannot reverse the source.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capkit.direct.measuring import CLEAR, Reading
from greens.support import Floats

#: The least correlation at which a record counts as fitted by the shared pulse.
FITTED = 0.8
_SAMPLES_A_PERIOD, _LEAD, _LENGTH = 12, 0.5, 2.0  # the last two in periods
# Under a quarter of a period, so that a pulse cannot slip by half a cycle and fit reversed.
_LAGS = np.arange(-2, 3)
#: How often, before looking, the picks of a whole network fall on the second swing. A judgement.
_ALL_MISSED = 0.1
_MISSED_SIZES = np.linspace(0.05, 0.4, 15)  # beside the next swing; a larger one is picked
_RINGING = 0.03  # of the picked swing: what a sharp onset still has ahead of it


class Pulses(NamedTuple):
    """`shape` has unit length, and begins upward. The other arrays have a row for each station."""

    shape: Floats
    dt: float
    data: Floats
    starts_s: Floats
    correlations: Floats  # negative for a pulse that begins downward


def fit_pulses(readings: Sequence[Reading], period_s: float) -> Pulses:
    dt = period_s / _SAMPLES_A_PERIOD
    offsets = dt * (_LAGS[:, None] + np.arange(round(_LENGTH * _SAMPLES_A_PERIOD)))
    starts = np.array([r.onset.time_s if r.onset else r.p_s for r in readings]) - _LEAD * period_s
    cuts = np.array([_cut(r, start + offsets) for r, start in zip(readings, starts, strict=True)])
    unit = cuts / np.maximum(np.linalg.norm(cuts, axis=-1, keepdims=True), 1e-300)
    signs = np.array([r.sign * (1.0 if r.confidence >= CLEAR else 0.01) for r in readings])
    rows, best = np.arange(len(readings)), np.full(len(readings), len(_LAGS) // 2)
    for _ in range(3):
        shape = signs @ unit[rows, best]
        shape /= max(float(np.linalg.norm(shape)), 1e-300)
        best = np.abs(unit @ shape).argmax(axis=1)
    return Pulses(shape, dt, cuts[rows, best], starts + dt * _LAGS[best], unit[rows, best] @ shape)


def first_motion_odds(readings: Sequence[Reading], pulses: Pulses) -> Floats:
    """The log odds that each station moved up. A fitted pulse adds to an automatic pick's."""
    odds = np.array([r.sign * np.log(r.confidence / (1 - r.confidence)) for r in readings])
    automatic = np.array([r.onset is not None and not r.is_users for r in readings])
    # The pulse is cut at the onset, so it shares the pick's errors, and counts for little.
    fitted = automatic & (np.abs(pulses.correlations) >= FITTED)
    return np.clip(odds + 0.7 * fitted * np.sign(pulses.correlations), -3.5, 3.5)


def chance_all_reversed(readings: Sequence[Reading], pulses: Pulses) -> float:
    """That the automatic picks all passed over a weak first swing, as after a steep low-pass.

    Such a swing hides in each record's noise, but shows in their stack. A zero-phase filter's
    ringing looks the same, so the chance is never over a half.
    """
    # Not the clear picks alone: they were called so for having little ahead of them.
    rows = [i for i, r in enumerate(readings) if r.onset and not r.is_users]
    if len(rows) <= sum(r.is_users for r in readings):
        return 0.0
    periods = np.arange(-6, 0.6, 1 / _SAMPLES_A_PERIOD)  # after the onset
    offsets = (periods + _LEAD) * _SAMPLES_A_PERIOD * pulses.dt
    cuts = np.array([_cut(readings[i], pulses.starts_s[i] + offsets) for i in rows])
    cuts *= (pulses.correlations[rows] ** 3 / np.linalg.norm(pulses.data[rows], axis=1))[:, None]
    stack, noise = cuts.sum(axis=0), np.sqrt(cuts[:, periods < -1].var(axis=1).sum())
    height = np.abs(stack[periods > 0]).max()
    before = -stack[np.abs(periods + 0.25) < 0.1].mean() / height
    misses = (before - np.append(0, _MISSED_SIZES)) / np.hypot(noise / height, _RINGING)
    as_first, *as_second = np.exp(-0.5 * (misses**2 - (misses**2).min()))
    missed = _ALL_MISSED * np.mean(as_second)
    return min(float(missed / (missed + (1 - _ALL_MISSED) * as_first)), 0.5)


def _cut(reading: Reading, times_s: Floats) -> Floats:
    record = reading.station.records["Z"]
    return np.interp(
        (times_s - record.start_s) / record.dt, np.arange(len(reading.trace)), reading.trace
    )
