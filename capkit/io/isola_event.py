"""ISOLA's event.isl: longitude and latitude, depth, magnitude, date, hour, minute and second."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

from capkit.core import InputError, Origin
from greens.support import parse_number, read_text

_FIELDS = (
    ("the longitude", -360, 360),
    ("the latitude", -90, 90),
    ("the depth in km", -10, 800),
    ("the magnitude", -3, 10),
    ("the date, as YYYYMMDD,", 19000101, 22000101),
    ("the hour", 0, 23),
    ("the minute", 0, 59),
    ("the second", 0, 60.999),
)


def read_isola_event(path: Path) -> Origin:
    cells: list[tuple[int, str]] = []
    for number, line in enumerate(read_text(path, limit=10**6).split("\n"), 1):
        words = [word for word in re.split(r"[\s;]+|,\s", line.split("#")[0]) if word]
        if cells or (words and parse_number(words[0]) is not None):  # below any title
            cells += [(number, word) for word in words]
    if len(cells) < len(_FIELDS):
        raise InputError(
            f"{path} is not a whole ISOLA event. Give the longitude and latitude, then the depth, "
            "magnitude, date (YYYYMMDD), hour, minute and second, each on a line."
        )
    values = []
    for (number, cell), (meaning, low, high) in zip(cells, _FIELDS, strict=False):
        value = parse_number(re.sub(r"^(\d{4})[-/](\d\d)[-/](\d\d)$", r"\1\2\3", cell))
        if value is None or not low <= value <= high:
            raise InputError(f"{path}, line {number}: {meaning} is {cell[:40]!r}. Correct it.")
        values.append(value)
    longitude, latitude, depth, magnitude, date, hour, minute, second = values
    try:
        day = datetime.strptime(f"{date:.0f}", "%Y%m%d").replace(tzinfo=UTC)
    except ValueError:
        raise InputError(
            f"{path}, line {cells[4][0]}: {date:.0f} is no date. Write it as YYYYMMDD."
        ) from None
    time = day + timedelta(hours=hour, minutes=minute, seconds=second)
    return Origin(time, latitude, longitude, depth, magnitude)
