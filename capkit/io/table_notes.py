"""What the readers of tables have to tell: how they took the columns, and what they left out.

Tables are read deep inside many functions. Whoever has a place for remarks opens `noting_tables`,
or is marked `with_table_warnings`; elsewhere they are logged as warnings, so that none is lost.
"""

import functools
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

from capkit.core import Remark

log = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")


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


def with_table_warnings(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Puts the warnings about the tables that a function reads first among its result's.

    Those are in `warnings`, in `remarks.warnings` or, for a DataFrame, in `attrs["warnings"]`.
    """

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Made:
        try:
            with noting_tables() as notes:
                result = function(*arguments, **keywords)
        except Exception:  # what was left out may be the cause
            _warn(notes.warnings)
            raise
        said = _warnings_of(result)
        said[:0] = [warning for warning in notes.warnings if warning not in said]
        return result

    return call


def _warnings_of(result: Any) -> list[Remark]:
    if hasattr(result, "attrs"):
        return result.attrs.setdefault("warnings", [])
    return getattr(result, "remarks", result).warnings


def warn_of_table(code: str, where: str, text: str) -> None:
    _warn([Remark(code, f"{where}: {text}", where)])


def note_again(earlier: TableNotes) -> None:
    """For a table that is taken from memory in place of being read again."""
    _warn(earlier.warnings)
    for where, meanings in earlier.columns.items():
        note_columns(where, meanings)


def _warn(remarks: Iterable[Remark]) -> None:
    for remark in remarks:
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
