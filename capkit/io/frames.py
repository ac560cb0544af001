"""DataFrames out, as CSV that holds no formulas."""

from pathlib import Path
from typing import Any

import pandas as pd

from capkit.io.table_body import TABLE_VERSION
from capkit.io.tables import read_table
from greens.support import parse_number, write_text

Table = str | Path | pd.DataFrame
table_rows = read_table


def write_frame(table: pd.DataFrame, path: Path) -> Path:
    table = table.assign(format_version=TABLE_VERSION)
    safe = table.rename(columns=_as_text).map(_as_text, na_action="ignore")
    for name, kind in zip(safe.columns, table.dtypes, strict=True):
        if kind == "Int64":
            safe[name] = safe[name].astype("Int64")
    return write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def _as_text(cell: Any) -> Any:
    """A leading apostrophe is how spreadsheets mark text; capkit's readers take it off again."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@", "#"))
    return f"'{cell}" if risky and parse_number(cell) is None else cell
