"""From channels of any stated orientation to Z, R and T."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capkit.core import Record
from capkit.signal import resample
from greens.support import Floats

_ALONE_DEG = 3.0  # a lone channel this close to an axis stands for it


class Oriented(NamedTuple):
    record: Record
    azimuth_deg: float
    inclination_deg: float  # from straight up, as in SAC


def rotate_to_zrt(channels: list[Oriented], back_azimuth_deg: float) -> dict[str, Record]:
    """Every component that the channels determine."""
    if not channels:
        return {}
    turn = np.radians([channel.azimuth_deg - back_azimuth_deg - 180 for channel in channels])
    tilt = np.radians([channel.inclination_deg for channel in channels])
    directions = np.column_stack(
        [np.cos(tilt), np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn)]
    )
    # Two channels under 30° apart are a metadata error, not a basis.
    inverse = np.linalg.pinv(directions, rcond=0.25)
    records = {}
    for axis, name in enumerate("ZRT"):
        if (inverse @ directions)[axis, axis] < np.cos(np.radians(_ALONE_DEG)) ** 2:
            continue
        needed = np.flatnonzero(np.abs(inverse[axis]) > 1e-3)
        record = _combine([channels[i].record for i in needed], inverse[axis, needed])
        if record is not None:
            records[name] = record
    return records


def turn_horizontals(records: dict[str, Record], angle_deg: float) -> dict[str, Record]:
    """R and T for a back-azimuth that is larger by `angle_deg`. A lone one stays as it is."""
    if not {"R", "T"} <= set(records):
        return records
    pair = [Oriented(records["R"], 180, 90), Oriented(records["T"], 270, 90)]
    return records | rotate_to_zrt(pair, angle_deg)


def _combine(records: list[Record], weights: Floats) -> Record | None:
    dt = max(record.dt for record in records)
    start, end = max(r.start_s for r in records), min(r.end_s for r in records)
    count = int((end - start) / dt + 1.01)
    if count < 8:
        return None
    total = np.zeros(count)
    for weight, record in zip(weights, records, strict=True):
        offset = (start - record.start_s) / record.dt
        if abs(offset - round(offset)) + count * abs(record.dt / dt - 1) < 0.05:
            data = record.data[round(offset) : round(offset) + count]
        else:
            data = resample(record.data, record.dt, start - record.start_s, dt, count)
        total[: len(data)] += weight * data
    has_gap = any(record.has_gap for record in records)
    return replace(records[0], data=total, start_s=start, dt=dt, has_gap=has_gap)
