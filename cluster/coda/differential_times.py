"""Differential times, as linear constraints on the positions.

hypoDD's dt.cc has a line "# ID1 ID2 CORRECTION", then lines of "STATION DT WEIGHT PHASE".
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from obspy import UTCDateTime
from scipy import sparse

from capkit.core import InputError, Point, Remarks, path_between
from capkit.io import Metadata, load_metadata
from capkit.source import ray_direction
from cluster.records import ClusterEvent
from greens.models import Model
from greens.solver import first_arrivals
from greens.support import Floats, Row, read_text

_UNKNOWN = -999


class DifferentialTime(NamedTuple):
    """The first event's travel time less the second's."""

    first: str
    second: str
    station: str
    phase: str
    time_s: float
    weight: float


def read_dt_cc(path: Path, said: Remarks) -> list[DifferentialTime]:
    times, pair, skipped = [], None, 0
    for number, line in enumerate(read_text(path).split("\n"), 1):
        row = Row(path, number, tuple(line.replace("#", " # ").replace(";", " ").split()))
        if row.cells[:1] == ("#",) and len(row.cells) in (3, 4):
            correction = row.number(3, "the origin-time correction") if row.cells[3:] else 0.0
            pair = row.cells[1], row.cells[2], correction
            skipped += correction == _UNKNOWN
        elif row.cells and row.cells[0] != "#":
            if pair is None or len(row.cells) != 4 or row.cells[3].upper() not in ("P", "S"):
                raise row.error("write STATION DT WEIGHT P (or S), under a line # ID1 ID2 0.0.")
            time, weight = row.number(1, "the time") - pair[2], row.number(2, "the weight")
            if pair[2] != _UNKNOWN:
                times.append(
                    DifferentialTime(*pair[:2], row.cells[0], row.cells[3].upper(), time, weight)
                )
    if skipped and not times:
        raise InputError(
            f"{path}: every pair's origin-time correction is {_UNKNOWN}, which means unknown. "
            "Write 0.0 if the times already count from the catalog's origin times."
        )
    if skipped:
        which = f"pairs with an unknown origin-time correction ({_UNKNOWN})"
        said.warn("unknown_correction", f"{path}: {which} were left out: {skipped}.")
    if not times:
        raise InputError(f"{path} holds no differential times. Give hypoDD's dt.cc.")
    return times


def time_rows(
    times: list[DifferentialTime],
    index: dict[str, int],
    events: list[ClusterEvent],
    centre: Point,
    stations: Any,
    model: Model,
    error_s: float,
    said: Remarks,
) -> tuple[Any, Floats]:
    """A travel time falls by s·x as the source moves by x along its ray's slowness s."""
    if times and not stations:
        raise InputError("Differential times need the stations' places. Give --stations.")
    metadata, slowness = load_metadata(stations or Metadata()), dict[tuple[str, str], Floats]()
    depth = max(
        float(np.median([event.origin.depth_km or 0.0 for event in events])),
        model.solid_top_km + 0.1,
    )
    for name in {time.station for time in times}:
        if (place := metadata.place_of(name, UTCDateTime(events[0].origin.time))) is None:
            text = f"{name} has no coordinates, so its differential times were left out."
            said.warn("no_coordinates", text, name)
            continue
        distance, azimuth, _ = path_between(centre, place)
        takeoffs = np.ravel(first_arrivals(model, depth, distance)[2:])
        for phase, takeoff, speed in zip("PS", takeoffs, model.at(depth)[0, 1:3], strict=True):
            slowness[name, phase] = np.append(-ray_direction(takeoff, azimuth) / speed, 1.0)  # ms/m
    used = [
        t for t in times if (t.station, t.phase) in slowness and {t.first, t.second} <= set(index)
    ]
    weights = np.array([time.weight for time in used]) / (1e3 * error_s)
    values = np.reshape([slowness[t.station, t.phase] for t in used], (-1, 4)) * weights[:, None]
    pairs = np.array([(index[t.first], index[t.second]) for t in used], int).reshape(-1, 2, 1)
    where = np.repeat(np.arange(len(used)), 8), (4 * pairs + np.arange(4)).ravel()
    entries = np.hstack([values, -values]).ravel()
    design = sparse.csr_array((entries, where), shape=(len(used), 4 * len(index)))
    return design, 1e3 * weights * [t.time_s for t in used]
