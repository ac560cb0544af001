"""The catalog of the Southern California Earthquake Data Center, whose times are UTC."""

import re
from collections.abc import Iterator
from pathlib import Path

from greens.support import Row, split_rows

_HEADER = re.compile(r"(?m)^[# \xa0]{0,9}Y{3,4}/MM/DD\s+HH:mm:SS\.ss\s+ET\s")
_TITLES = {"M": "magnitude_type", "ET": "event_type", "Q": "location_quality"}


def matches(head: str) -> bool:
    return bool(_HEADER.search(head))


def rows(text: str, path: Path) -> Iterator[Row]:
    started = False
    for row in split_rows(text, path, None):
        if row.cells[0].endswith("YYY/MM/DD"):
            if not started:
                titles = (_TITLES.get(title, title) for title in row.cells[2:])
                yield Row(path, row.line, ("date", "time", *titles))
            started = True
        elif started and not re.match(r"(?i)<|Number of (events|rows)", " ".join(row.cells)):
            yield row
