"""The one reader of tables with a header: text, workbooks and DataFrames alike."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from capkit.core import InputError
from capkit.io.catalogs import catalog_rows
from capkit.io.catalogs.hypodd import is_phase_file
from capkit.io.columns import Columns, Header, lookalikes, read_header
from capkit.io.table_body import TABLE_VERSION, rows_under
from capkit.io.table_notes import some, warn_of_table
from capkit.io.table_row import TableRow, without_text_mark
from capkit.io.titles import is_unit, plain_name, zone_stated
from greens.support import Row, is_workbook, read_sheets, read_text, split_rows

__all__ = ["TABLE_VERSION", "TableRow", "each_row", "plain_name", "read_table", "without_text_mark"]

_HEAD_BYTES, _HEAD_ROWS, _WIDEST = 200_000, 60, 400


def read_table(table: Any, columns: Columns, required: Sequence[str]) -> list[TableRow]:
    """The rows of a DataFrame, or those under a file's first line with the `required` columns.

    `columns` maps each name to its other spellings.
    """
    return list(each_row(table, columns, required))


def each_row(table: Any, columns: Columns, required: Sequence[str]) -> Iterator[TableRow]:
    """As `read_table`, but a caller that refuses an early row need not wait for the others."""
    if not isinstance(table, str | os.PathLike):
        return _frame_rows(table, columns, required)
    path = Path(table)
    if is_workbook(path):
        rows = _sheet_rows(path, columns, required)
    else:
        rows = _text_rows(path, columns, required)
    head = list(islice(rows, _HEAD_ROWS + 1))
    position, header = _find_header(path, head, columns, required)
    below = head[position + 1 :]
    if below and _holds_units(below[0], header):
        units = below.pop(0).cells + ("",) * len(header.titles)
        cells = [
            f"{t.raw} ({u})" if u else t.raw for t, u in zip(header.titles, units, strict=False)
        ]
        header = read_header(cells, columns)
    _follow_stated_zone(path, head[:position], header)
    return rows_under(header, head[position], chain(below, rows), columns)


def _follow_stated_zone(path: Path, above: list[Row], header: Header) -> None:
    """A zone that is named above the header holds for the times that name none."""
    times = [name for name in (*header.names, *["time"] * bool(header.clock)) if "time" in name]
    if not times or "time_zone" in times or any(header.zones.values()):
        return
    for row in above:
        if (zone := zone_stated(" ".join(row.cells))) and zone.upper() not in ("UTC", "GMT"):
            header.zones |= dict.fromkeys(times, zone)
            text = f"times that name no zone were read as {zone}, which line {row.line} states."
            warn_of_table("zone_from_remark", str(path), text)
            return


def require_few_rows(table: Any, most: int) -> None:
    """Counting lines takes a moment, where reading them would take minutes."""
    if not isinstance(table, str | os.PathLike) or is_workbook(path := Path(table)):
        return
    with path.open("rb") as file:
        count = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))
    if count > most + _HEAD_ROWS and not is_phase_file(read_text(path, head=_HEAD_BYTES)):
        raise InputError(f"{path} has {count:,} lines. Give 1 to {most:,} events a run.")


def _text_rows(path: Path, columns: Columns, required: Sequence[str]) -> Iterator[Row]:
    """The layout is settled on the start of the file, so that a wrong file is refused at once."""
    head = read_text(path, head=_HEAD_BYTES)
    if "latitude" in required and "station" not in columns and (layout := catalog_rows(head)):
        return layout(read_text(path), path)
    refusals = []
    for separator in ("", ",", ";", "\t", "|", None):  # titles and remarks can mislead the guess
        try:
            _find_header(path, _until_fault(split_rows(head, path, separator)), columns, required)
        except InputError as error:
            refusals.append(error)
        else:
            return split_rows(read_text(path), path, separator)
    list(islice(split_rows(head, path), _HEAD_ROWS))  # a fault above the header says more
    raise refusals[0]


def _until_fault(rows: Iterator[Row]) -> list[Row]:
    found: list[Row] = []
    try:
        found.extend(islice(rows, _HEAD_ROWS))
    except InputError:
        return found
    return found


def _sheet_rows(path: Path, columns: Columns, required: Sequence[str]) -> Iterator[Row]:
    fitting, refusal = [], InputError(f"{path} has no filled sheet. Check the path.")
    sheets = read_sheets(path, first_rows=_HEAD_ROWS)
    for title, rows in reversed(sheets.items()):
        try:
            _find_header(path, rows, columns, required)
            fitting.append(title)
        except InputError as error:
            refusal = error
    if not fitting:
        raise refusal
    if len(fitting) > 1:
        raise InputError(
            f"{path}: the sheets {some(fitting[::-1])} could each be the table. Keep one, or join "
            "them."
        )
    if others := [title for title in sheets if title not in fitting]:
        text = f"the sheet {fitting[0]} was read, and not {some(others)}."
        warn_of_table("sheets_unused", str(path), text)
    rows = sheets[fitting[0]]
    rows = rows if len(rows) < _HEAD_ROWS else read_sheets(path)[fitting[0]]
    return (replace(r, is_comment=True) if r.cells[0].startswith("# ") else r for r in rows)


def _find_header(
    path: Path, rows: list[Row], columns: Columns, required: Sequence[str]
) -> tuple[int, Header]:
    """Of a comment that names the columns and a header right under it, the header counts."""
    found, nearest = None, None
    for position, row in enumerate(rows[:_HEAD_ROWS]):
        words = sum(bool(re.match(r"\W*[^\W\d]", cell)) for cell in row.cells[:_WIDEST])
        if len(row.cells) <= _WIDEST and 2 * words >= max(len(required), 1):
            header = read_header(_titles(row), columns)
            if not header.lacks(required):
                known = sum(name in columns for name in header.names)
                if found is None or known >= found[0]:
                    found = known, position, header
                if known > 1 and not row.is_comment:
                    break
                continue
            if nearest is None or len(header.lacks(required)) < len(nearest[1].lacks(required)):
                nearest = row, header
        if found and found[0] > 1 and not row.is_comment:
            break
    if found:
        return found[1:]
    hint = ""
    if nearest and len(lacking := nearest[1].lacks(required)) < len(required):
        hint = f" Line {nearest[0].line} lacks {', '.join(lacking)}{_near(nearest[1], columns)}."
    raise InputError(
        f"{path} has no header line with the columns {', '.join(required)}.{hint} Add or rename "
        "them."
    )


def _near(header: Header, columns: Columns) -> str:
    near = [f"{title[:30]!r} for {column}" for title, column in lookalikes(header, columns)]
    return f", and has {', '.join(near[:4])}" if near else ""


def _titles(row: Row) -> list[str]:
    """Between spaces, a unit in brackets belongs to the word before it."""
    titles: list[str] = []
    for cell in row.cells:
        if row.ragged and titles and cell.startswith(("(", "[")):
            titles[-1] += f" {cell}"
        else:
            titles.append(cell)
    return titles


def _holds_units(row: Row, header: Header) -> bool:
    aligned = len(row.cells) == len(header.titles) or not row.ragged
    return aligned and len(row.cells) > 1 and all(map(is_unit, row.cells[:_WIDEST]))


def _frame_rows(frame: Any, columns: Columns, required: Sequence[str]) -> Iterator[TableRow]:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A {type(frame).__name__} is no table. Give a DataFrame or a file.")
    if any(name and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    titles = tuple(str(title) for title in frame.columns)
    header = read_header(titles, columns)
    if lacking := header.lacks(required):
        raise InputError(
            f"The table lacks the columns {', '.join(lacking)}{_near(header, columns)}. Add or "
            "rename them."
        )
    if frame.empty:
        return iter(())
    cells = (tuple(_as_cell(v, pd.isna) for v in values) for _, *values in frame.itertuples())
    rows = (Row(Path(), number, each) for number, each in enumerate(cells))
    return rows_under(header, Row(Path(), 0, titles), rows, columns, list(frame.index))


def _as_cell(value: Any, is_missing: Any) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return ",".join(map(str, value))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if is_missing(value) else str(value).strip()
