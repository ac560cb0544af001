"""Catalogs that other programs write without a usable header, one format a module.

Each module tells whether the start of a file `matches`, and gives its `rows` under a header.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from capkit.io.catalogs import growclust, hypodd, isc, scedc
from greens.support import Row


def catalog_rows(head: str) -> Callable[[str, Path], Iterator[Row]] | None:
    """The reader for a file that starts with `head`, if it has one of these formats."""
    formats = (isc, scedc, hypodd, growclust)
    return next((each.rows for each in formats if each.matches(head)), None)
