"""Latitudes and longitudes whose minutes, seconds or hemisphere have columns of their own."""

import re
from collections.abc import Sequence

from capkit.io.columns import Header
from greens.support import Row, parse_number

_SIDES = {"latitude": "NS", "longitude": "EW"}
_PARTS = {
    "'": r"min|mins|minutes?",
    '"': r"sec|secs|seconds?",
    "side": r"[ns]_?[ns]|[ew]_?[ew]?|hem\w*|dir|direction|ref|",
}


def angle_parts(header: Header, sample: Sequence[Row]) -> dict[str, dict[str, int]]:
    """For each coordinate, where its further parts stand: after it, or under its own name."""
    found: dict[str, dict[str, int]] = {}
    for column in _SIDES.keys() & header.names:
        last = own = header.names.index(column)
        whole = all(re.fullmatch(r"([-+]?\d+(\.0*)?)?", _cell(row, own)) for row in sample)
        for part, pattern in _PARTS.items():
            for i, title in enumerate(header.titles):
                prefix = f"({column}|{column[:3]}g?)_?" + "|" * (i == last + 1)
                named = re.fullmatch(f"({prefix})({pattern})", title.name)
                if not named or i == own or i in header.clock.values():
                    continue
                letters = {_cell(row, i).upper() for row in sample} - {""}
                if letters and (letters <= set(_SIDES[column]) if part == "side" else whole):
                    found.setdefault(column, {})[part] = last = i
                    break
    return found


def joined_angle(column: str, degrees: str, parts: dict[str, int], row: Row) -> str:
    """As one cell, such as 116°54.0'W. Parts that contradict each other make no number."""
    if parse_number(degrees) is None:
        return degrees
    side = _cell(row, parts["side"]).upper() if "side" in parts else ""
    if degrees.startswith("-") and side in ("", _SIDES[column][1]):
        degrees, side = degrees[1:], _SIDES[column][1]
    rest = "".join((_cell(row, parts[mark]) or "0") + mark for mark in "'\"" if mark in parts)
    return f"{degrees.lstrip('+')}°{rest}{side}"


def _cell(row: Row, index: int) -> str:
    return "".join(row.cells[index : index + 1])
