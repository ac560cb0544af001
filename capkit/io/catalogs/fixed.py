"""What the formats with no header share: columns between spaces, known by their count."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from greens.support import Row, split_rows

CLOCK = ("year", "month", "day", "hour", "minute", "second")
CLOCK_PATTERN = r"[12]\d{3}( \d\d?){4} -?\d*\.?\d+"


def first_values(head: str) -> str:
    """The first line of values with single spaces, unless a header stands above it."""
    for line in head.split("\n")[:60]:
        words = line.split()
        if sum(bool(re.fullmatch(r"-?[\d.]+", word)) for word in words[:40]) >= 8:
            return " ".join(words[:60])
        if re.search(r"(?i)(?<![a-z])lat.*lon|(?<![a-z])lon.*lat", line[:1000]):
            break
    return ""


def under_titles(text: str, path: Path, titles: Sequence[str]) -> Iterator[Row]:
    """Each row's first cells. Every row must be as long as the first."""
    yield Row(path, 0, tuple(titles))
    width = 0
    for row in split_rows(text, path, None):
        if not width and not first_values(" ".join(row.cells)):
            continue  # a title
        if not row.is_comment and len(row.cells) != (width := width or len(row.cells)):
            raise row.error(
                f"this row has {len(row.cells)} columns, and the first has {width}. Complete it, "
                "or put spaces between numbers that run together."
            )
        yield Row(path, row.line, row.cells[: len(titles)], False, row.is_comment)
