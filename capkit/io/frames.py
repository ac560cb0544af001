"""DataFrames in, read like typed tables; and out, as CSV that holds no formulas."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from capkit.core import InputError
from capkit.io.tables import (
    TABLE_VERSION,
    TableRow,
    clock_columns,
    column_names,
    read_table,
    table_row,
)
from greens.support import parse_number, write_text

Table = str | Path | pd.DataFrame


def table_rows(
    table: Table, columns: Mapping[str, Sequence[str]], required: Sequence[str]
) -> list[TableRow]:
    """`read_table`, for a DataFrame too."""
    if isinstance(table, str | Path):
        return read_table(Path(table), columns, required)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"A {type(table).__name__} is no table. Give a DataFrame or a file.")
    frame = table.reset_index() if table.index.name else table
    titles = [str(title) for title in frame.columns]
    names, clock = column_names(titles, columns), clock_columns(titles, columns)
    if lacking := [name for name in required if name not in names + ["time"] * bool(clock)]:
        raise InputError(f"The table lacks the columns {', '.join(lacking)}. Add or rename them.")
    return [
        table_row(f"row {label}", names, list(map(_as_cell, values)), clock)
        for label, *values in frame.itertuples()
    ]


def _as_cell(value: Any) -> str:
    if isinstance(value, list | tuple | range):
        return ",".join(map(str, value))
    return "" if value is None or value is pd.NA or value != value else str(value).strip()


def write_frame(table: pd.DataFrame, path: Path) -> Path:
    table = table.assign(format_version=TABLE_VERSION)
    safe = table.rename(columns=_as_text).map(_as_text, na_action="ignore")
    for name, kind in zip(safe.columns, table.dtypes, strict=True):
        if kind == "Int64":
            safe[name] = safe[name].astype("Int64")
    return write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def _as_text(cell: Any) -> Any:
    """A leading apostrophe is how spreadsheets mark text; capkit's readers take it off again."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and parse_number(cell) is None else cell
