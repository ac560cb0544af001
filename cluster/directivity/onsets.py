"""When P and S reach each station, for a target event and its EGF."""

from collections.abc import Sequence

import numpy as np

from capkit.signal import bandpass
from cluster.directivity.scales import Scales
from cluster.records import Channels
from greens.support import Floats

_SLACK_S = 0.5  # by which an origin time and a model may miss a nearby station's onset


def find_onsets(
    pair: Sequence[Channels], names: list[str], predicted: Floats, scales: Scales
) -> Floats:
    """[event, phase, station]: picks, or else the model's times moved as the picks suggest.

    A brief source's windows are shorter than the model's errors. The records then give the
    onsets that were not picked.
    """
    picks = [[each.sites[name].picks_s for name in names] for each in pair]
    picked = np.array([[[p.get(phase, np.nan) for p in own] for phase in "PS"] for own in picks])
    onsets = _reconciled(picked, predicted)
    if scales.pace == 1:
        return onsets
    for event, i in np.argwhere(np.isnan(picked).any(axis=1)):
        own = picked[event, :, i]
        seen = _seen(pair[event], names[i], onsets[event, :, i], np.isfinite(own), scales)
        picked[event, :, i] = np.where(np.isfinite(own), own, seen)
    return _reconciled(picked, predicted)


def is_vertical(code: str) -> bool:
    return code.endswith(("Z", "3"))


def _reconciled(picked: Floats, predicted: Floats) -> Floats:
    late = picked - predicted
    late[np.abs(late) > 3 + 0.1 * predicted] = np.nan

    def usual(values: Floats) -> float:
        return float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0

    between = usual(late[1] - late[0]) or usual(late[1]) - usual(late[0])
    # One station's delay serves both events, so that a poor pick cannot misalign them.
    shared = np.where(np.isfinite(late[0]), late[0], late[1] - between)
    shared[0] = np.nan_to_num(shared[0], nan=usual(shared[0]))
    shared[1] = np.where(
        np.isfinite(shared[1]), shared[1], shared[0] + usual(shared[1] - shared[0])
    )
    return predicted + np.stack([shared, shared + between])


def _seen(event: Channels, name: str, expected: Floats, known: Floats, scales: Scales) -> Floats:
    """Where the power rises most, for P and S together, so that S is not taken for P."""
    dt, width = scales.dt, round(0.5 * scales.shortest_s / scales.dt)
    reach = round((_SLACK_S + 0.03 * expected[1]) / dt)
    shifts, rises = dt * np.arange(-reach, reach + 1), np.zeros((2, 2 * reach + 1))
    for code, record in event.records[name].items():
        wave = 0 if is_vertical(code) else 1
        # The filter starts from rest, and so does a record that begins just before P.
        level = record.data[: max(round(scales.shortest_s / record.dt / 4), 1)].mean()
        filtered = bandpass(record.data - level, record.dt, scales.band, 1 - record.derivative)
        start = expected[wave] - record.start_s - (reach + width) * dt
        power = filtered.cut(start, dt, 2 * (reach + width)) ** 2
        sums = np.convolve(power, np.ones(width), "valid")
        before, after = sums[:-width], sums[width:]
        floor = 1e-3 * sums.max() + 1e-30  # keeps out rises from silence to mere noise
        rises[wave] += np.log((after + floor) / (before + floor))
    heard = rises.any(axis=1)
    rises[np.asarray(known, dtype=bool)] = np.where(shifts == 0, 0, -np.inf)
    # A model gives the time from P to S to within a fifth or so.
    likely = np.abs(shifts[:, None] - shifts) <= 0.2 * (expected[1] - expected[0]) + width * dt
    total = np.where(likely, rises[0][:, None] + rises[1], -np.inf)
    best = np.array(np.unravel_index(total.argmax(), total.shape))
    return np.where(heard, expected + shifts[best], np.nan)
