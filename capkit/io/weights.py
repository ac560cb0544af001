"""CAP weight files, in the forms of gCAP, capuaf and MTUQ.

A line holds a name, a distance, five weights (Pnl Z, Pnl R, Rayleigh Z, Rayleigh R, Love), the
P time, and then

    gCAP     the surface waves' delay
    capuaf   Pnl length, S time, surface length, Rayleigh delay, and perhaps the Love delay
    MTUQ     a column that it does not use, S time, Rayleigh delay, Love delay

First motions follow the name, as in LHSA/+1/-3: ±1 for P, ±2 for SV, ±3 for SH. A character that
would break the line, such as a space or a slash in a name, is written as in a URL.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from capkit.core import InputError, Remarks
from greens.support import Row, parse_number, read_rows

_PHASES = {1: "P", 2: "SV", 3: "SH"}
_MEANINGS = ("Pnl Z", "Pnl R", "Rayleigh Z", "Rayleigh R", "Love")
_WIDTHS = (7, 9, 12, 13)  # of the lines that those programs read
_MAX_BYTES = 2_000_000
_LONGEST_DELAY_S = 20.0  # in column 11; anything longer is a window's length


class WeightLine(NamedTuple):
    name: str
    weights: tuple[float, ...]  # on the squared residual
    p_pick_s: float | None
    delays_s: dict[str, float]
    polarities: dict[str, int]
    #: Those of "S", "pnl_length" and "surface_length" that the line sets.
    markers_s: dict[str, float]


def read_weights(path: Path, remarks: Remarks | None = None) -> list[WeightLine]:
    """`remarks` is told how columns that the programs disagree on were read."""
    if path.is_file() and path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is too large for a weight file. Check the path.")
    rows = read_rows(path)
    rows = rows[next((i for i, row in enumerate(rows) if not _is_title(row)), len(rows)) :]
    if not rows:
        raise InputError(
            f"{path} holds no weights. Write a line a station: name, distance and five weights."
        )
    as_mtuq = _is_mtuqs(rows, path, Remarks() if remarks is None else remarks)
    widest, seen = max(len(row.cells) for row in rows), dict[str, WeightLine]()
    for row in rows:
        line = _parse(row, widest, as_mtuq)
        if seen.setdefault(line.name.upper(), line) != line:
            raise row.error(f"{line.name} is listed twice, with different values. Remove one line.")
    return list(seen.values())


def _is_title(row: Row) -> bool:
    """Or a header. A station's line that was cut short or mistyped is neither."""
    numeric = [parse_number(cell) is not None for cell in row.cells[1:]]
    return sum(numeric) < 5 and not (len(numeric) > 1 and all(numeric[:2]))


def _is_mtuqs(rows: list[Row], path: Path, remarks: Remarks) -> bool:
    """In a line of twelve, column 11 is a window's length to capuaf and a delay to MTUQ."""
    twelves = [row for row in rows if len(row.cells) == 12]
    pnl_lengths, disputed, last = (
        [row.number(i, f"column {i + 1}") for row in twelves] for i in (8, 10, 11)
    )
    mtuq_names = all(row.cells[0].count(".") >= 3 for row in twelves)
    if not any(disputed) and not (mtuq_names and any(last)):
        return False
    short = any(disputed) and max(disputed) < _LONGEST_DELAY_S
    as_mtuq = min(disputed) < 0 or (mtuq_names and short and not any(pnl_lengths))
    if as_mtuq:
        reading = "MTUQ does, as the Rayleigh and the Love delay"
    else:
        reading = "capuaf does, as the surface window's length and the delay of both its waves"
    remarks.note(
        "weight_columns",
        f"Columns 11 and 12 of {path.name} were read as {reading}. To leave no doubt, give 13 "
        "columns, ending in the length, the Rayleigh delay and the Love delay.",
        path.name,
        layout="MTUQ" if as_mtuq else "capuaf",
    )
    return as_mtuq


def _parse(row: Row, widest: int, as_mtuq: bool) -> WeightLine:
    name, *signs = row.cells[0].replace("\u2212", "-").split("/")
    if not name:
        raise row.error("the station's name is missing. Add it.")
    if not all(re.fullmatch(r"[+-]?[0-3]|", sign) for sign in signs):
        raise row.error(
            f"{row.cells[0]!r} has a first motion that is not ±1, ±2 or ±3. Correct it."
        )
    row.number(1, "the distance")
    weights = _weights(row, widest)
    extra = [row.number(i, f"column {i + 1}") for i in range(7, len(row.cells))]
    if any(extra[6:]):
        raise row.error("there are values beyond the 13 columns of a weight file. Remove them.")
    if len(extra) <= 2:
        windows, delays = [], extra[1:]
    elif as_mtuq and len(extra) == 5:
        windows, delays = extra[1:3], extra[3:5]
    else:
        windows, delays = extra[1:4], extra[4:6]
    if min(windows[::2], default=0) < 0:
        raise row.error("a window's length is negative. Use 0 for the usual length.")
    p_time = extra[0] if extra and extra[0] > 0 else None
    named = zip(("pnl_length", "S", "surface_length"), windows, strict=False)
    markers = {key: value for key, value in named if value > 0}
    if p_time and markers.get("S", p_time) < p_time:
        raise row.error("the S time (column 10) is before the P time (column 8). Correct them.")
    return WeightLine(
        unquote(name),
        weights,
        p_time,
        {"rayleigh": delays[0], "love": delays[-1]} if any(delays) else {},
        {_PHASES[abs(code)]: code // abs(code) for code in map(int, filter(None, signs)) if code},
        markers,
    )


def _weights(row: Row, widest: int) -> tuple[float, ...]:
    weights = tuple(row.number(i, f"the {name} weight") for i, name in enumerate(_MEANINGS, 2))
    if weights[1] == -1:
        raise row.error(
            "a Pnl R weight of -1 is gCAP's mark of a teleseismic station, which capkit knows by "
            "its distance. Write 0 there; P takes the first weight, and SH the last."
        )
    if min(weights) < 0:
        raise row.error("a weight is negative. Use 0 to leave a window out.")
    # With a weight left out, the P time moves up into the last one's place.
    width = len(row.cells)
    whole = width == widest and width in _WIDTHS and weights[-1].is_integer()
    if weights[-1] > 5 * max(*weights[:-1], 1.0) and not whole:
        raise row.error(f"the Love weight is {weights[-1]:g}, like a P time. Give five weights.")
    if width in (10, 11) and width < widest:
        raise row.error(f"it has {width} columns, and others have {widest}. Add what is missing.")
    return weights


def weights_text(lines: Iterable[tuple[WeightLine, float]]) -> str:
    """Lines with their distances in km, in the 13 columns that leave no doubt."""
    codes, rows = {phase: code for code, phase in _PHASES.items()}, []
    for line, distance_km in lines:
        signs = "".join(f"/{sign * codes[phase]:+d}" for phase, sign in line.polarities.items())
        marks = [line.markers_s.get(name, 0.0) for name in ("pnl_length", "S", "surface_length")]
        delays = [line.delays_s.get(name, 0.0) for name in ("rayleigh", "love")]
        numbers = round(distance_km, 1), *line.weights, line.p_pick_s or 0.0, *marks, *delays
        rows.append(
            f"{quote(line.name, safe='*?') + signs:<18} " + " ".join(f"{n:.10g}" for n in numbers)
        )
    return "\n".join(rows) + "\n"
