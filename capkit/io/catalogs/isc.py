"""The ISC Bulletin's CSV catalog. A row ends with an author, type and value for each magnitude."""

import re
from collections.abc import Iterator
from pathlib import Path

from greens.support import Row, split_rows

_HEADER = re.compile(r'(?m)^[ "]*EVENTID[ "]*([,;\t]).{0,200}DEPFIX.{0,200}MAG')


def matches(head: str) -> bool:
    return bool(_HEADER.search(head))


def rows(text: str, path: Path) -> Iterator[Row]:
    """With the first magnitude. Several bulletins may follow each other."""
    width, inside = 0, False
    separator = found[1] if (found := _HEADER.search(text)) else ","
    for row in split_rows(text, path, separator):
        if row.cells[0] == "EVENTID" and "MAG" in row.cells:
            if not width:
                width = row.cells.index("MAG") + 1
                titles = (*row.cells[: width - 3], "magnitude_author", "magnitude_type", "MAG")
                yield Row(path, row.line, titles)
            inside = True
        elif row.cells[0] == "STOP":
            inside = False
        elif inside or (width and row.cells[0].isdecimal() and len(row.cells) > 4):
            yield Row(path, row.line, row.cells[:width], False, row.is_comment)
