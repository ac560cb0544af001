"""Excel's .xlsx, as rows of text. Formulas are never evaluated: their stored values are read."""

import warnings
import zipfile
from datetime import datetime, time
from pathlib import Path
from typing import Any

from greens.support.errors import InputError
from greens.support.textfile import Row

#: Of the unpacked sheets. They are slow to parse, and a small archive can unpack to any size.
MAX_UNPACKED_BYTES = 20_000_000
_WIDEST, _LONGEST = 200, 200_000


def is_workbook(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PK\x03\x04"
    except OSError:
        return False


def read_sheets(
    path: Path, limit: int = MAX_UNPACKED_BYTES, first_rows: int = _LONGEST
) -> dict[str, list[Row]]:
    """The filled rows of each sheet that has any."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(
                part.file_size for part in archive.infolist() if "media/" not in part.filename
            )
        if size > limit:
            raise InputError(f"{path} unpacks to over {limit // 10**6} MB. Save it as CSV.")
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: _rows(path, sheet, first_rows) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception:  # openpyxl and the libraries under it each fail in their own way
        raise InputError(
            f"{path} is a damaged workbook, or another kind of archive. Save it as .xlsx or CSV."
        ) from None
    return {title: rows for title, rows in sheets.items() if rows}


def _rows(path: Path, sheet: Any, count: int) -> list[Row]:
    sheet.reset_dimensions()  # some programs state a size that leaves rows out
    rows = []
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_text(value) for value in values[:_WIDEST]]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(path, number, tuple(cells)))
        if len(rows) >= count:
            if count == _LONGEST:
                raise InputError(f"{path} has over {_LONGEST:,} rows. Save it as CSV.")
            break
    return rows


def _text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
