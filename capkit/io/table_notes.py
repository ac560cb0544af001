"""What the readers of tables have to tell: how they took the columns, and what they left out.

Tables are read deep inside many functions. Whoever has a place for remarks opens `noting_tables`;
elsewhere they are logged as warnings, so that none is lost.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from capkit.core import Remark

log = logging.getLogger(__name__)


@dataclass
class TableNotes:
    #: For each table, what each title was read as. An empty meaning is a column that was not used.
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: list[Remark] = field(default_factory=list)


_OPEN: ContextVar[tuple[TableNotes, ...]] = ContextVar("table_notes", default=())


@contextmanager
def noting_tables() -> Iterator[TableNotes]:
    """Collects the notes on the tables that are read inside. The caller reports the warnings."""
    token = _OPEN.set((*_OPEN.get(), notes := TableNotes()))
    try:
        yield notes
    finally:
        _OPEN.reset(token)


def warn_of_table(code: str, where: str, text: str) -> None:
    remark = Remark(code, f"{where}: {text}", where)
    if not _OPEN.get():
        log.warning("%s", remark)
    for notes in _OPEN.get():
        notes.warnings += [remark] * (remark not in notes.warnings)


def note_columns(where: str, meanings: dict[str, str]) -> None:
    for notes in _OPEN.get():
        notes.columns[where] = meanings


def some(names: list[str], most: int = 8) -> str:
    """The first few, so that a message stays short however large the table."""
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(name[:40] for name in names[:most]) + more
