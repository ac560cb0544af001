"""hypoDD's dt.cc: a line "# ID1 ID2 CORRECTION", then lines of "STATION DT WEIGHT PHASE"."""

from pathlib import Path
from typing import NamedTuple

from capkit.errors import InputError
from greens.textfile import Row, read_text


class DifferentialTime(NamedTuple):
    """The first event's travel time less the second's."""

    first: str
    second: str
    station: str
    phase: str
    time_s: float
    weight: float


def read_dt_cc(path: Path) -> list[DifferentialTime]:
    times, pair = [], None
    for number, line in enumerate(read_text(path).split("\n"), 1):
        row = Row(path, number, tuple(line.replace("#", " # ").replace(";", " ").split()))
        if row.cells[:1] == ("#",) and len(row.cells) in (3, 4):
            correction = row.number(3, "the origin-time correction") if row.cells[3:] else 0.0
            pair = row.cells[1], row.cells[2], 0.0 if correction == -999 else correction
        elif row.cells and row.cells[0] != "#":
            if pair is None or len(row.cells) != 4 or row.cells[3].upper() not in ("P", "S"):
                raise row.error("write STATION DT WEIGHT P (or S), under a line # ID1 ID2 0.0.")
            time, weight = row.number(1, "the time") - pair[2], row.number(2, "the weight")
            times.append(
                DifferentialTime(*pair[:2], row.cells[0], row.cells[3].upper(), time, weight)
            )
    if not times:
        raise InputError(f"{path} holds no differential times. Give hypoDD's dt.cc.")
    return times
