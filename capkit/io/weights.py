"""CAP weight files, in the forms of gCAP, capuaf and MTUQ.

A line holds a name, a distance and five weights: Pnl Z, Pnl R, Rayleigh Z, Rayleigh R, Love.
gCAP adds the P time and the surface waves' delay. The others add the P time, the Pnl length,
the S time, the surface length, the Rayleigh delay and perhaps the Love delay. First motions
follow the name, as in LHSA/+1/-3: ±1 for P, ±2 for SV, ±3 for SH.
"""

import re
from pathlib import Path
from typing import NamedTuple

from capkit.core import InputError
from greens.support import Row, parse_number, read_rows

_PHASES = {1: "P", 2: "SV", 3: "SH"}
_MEANINGS = ("Pnl Z", "Pnl R", "Rayleigh Z", "Rayleigh R", "Love")


class WeightLine(NamedTuple):
    name: str
    weights: tuple[float, ...]
    p_pick_s: float | None
    delays_s: dict[str, float]
    polarities: dict[str, int]
    has_window_columns: bool


def read_weights(path: Path) -> list[WeightLine]:
    rows = read_rows(path)
    while rows and (len(rows[0].cells) < 7 or parse_number(rows[0].cells[1]) is None):
        if sum(parse_number(cell) is not None for cell in rows[0].cells) >= 3:
            break
        rows.pop(0)  # titles and a header
    if not rows:
        raise InputError(
            f"{path} holds no weights. Write a line a station: name, distance and five weights."
        )
    lines = [_parse(row) for row in rows]
    seen: dict[str, WeightLine] = {}
    for row, line in zip(rows, lines, strict=True):
        if seen.setdefault(line.name.upper(), line) != line:
            raise row.error(f"{line.name} is listed twice, with different values. Remove one line.")
    return list(seen.values())


def _parse(row: Row) -> WeightLine:
    name, *signs = row.cells[0].split("/")
    row.number(1, "the distance")
    weights = tuple(row.number(i, f"the {name} weight") for i, name in enumerate(_MEANINGS, 2))
    if min(weights) < 0:
        raise row.error("a weight is negative. Use 0 to leave a window out.")
    if weights[-1] > 5 * max(*weights[:-1], 1.0):
        raise row.error(f"the Love weight is {weights[-1]:g}, like a P time. Give five weights.")
    extra = [row.number(i, f"column {i + 1}") for i in range(7, len(row.cells))]
    delays = extra[1:2] if len(extra) <= 2 else extra[4:6]
    if not all(re.fullmatch(r"[+-]?[0-3]|", sign) for sign in signs):
        raise row.error(
            f"{row.cells[0]!r} has a first motion that is not ±1, ±2 or ±3. Correct it."
        )
    return WeightLine(
        name,
        weights,
        extra[0] if extra and extra[0] > 0 else None,
        {"rayleigh": delays[0], "love": delays[-1]} if any(delays) else {},
        {_PHASES[abs(code)]: code // abs(code) for code in map(int, filter(None, signs)) if code},
        len(extra) > 2 and any(extra[1:4]),
    )
