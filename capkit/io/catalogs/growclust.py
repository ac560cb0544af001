"""GrowClust: its relocated catalog (out.growclust_cat), and its list of events (evlist.txt)."""

import re
from collections.abc import Iterator
from pathlib import Path

from capkit.io.catalogs.fixed import CLOCK, CLOCK_PATTERN, first_values, under_titles
from greens.support import Row

_PLACE = ("latitude", "longitude", "depth_km", "magnitude")
_CATALOG = re.compile(rf"{CLOCK_PATTERN} \d+( -?\d*\.\d+){{2}}( \S+){{16,}}")
_LIST = re.compile(rf"{CLOCK_PATTERN}( -?\d*\.\d+){{2}}( \S+){{5}} \d+")


def matches(head: str) -> bool:
    return any(layout.fullmatch(first_values(head)) for layout in (_CATALOG, _LIST))


def rows(text: str, path: Path) -> Iterator[Row]:
    if _CATALOG.fullmatch(first_values(text[:200_000])):
        return under_titles(text, path, (*CLOCK, "id", *_PLACE, "serial", "cluster"))
    return under_titles(text, path, (*CLOCK, *_PLACE, "eh", "ez", "rms", "id"))
