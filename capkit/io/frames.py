"""DataFrames into CSV that a spreadsheet will not take for formulas."""

from pathlib import Path
from typing import Any

import pandas as pd

from greens.atomic import write_text
from greens.textfile import parse_number


def write_frame(table: pd.DataFrame, path: Path) -> Path:
    safe = table.rename(columns=_as_text).map(_as_text, na_action="ignore")
    for name, kind in zip(safe.columns, table.dtypes, strict=True):
        if kind == "Int64":
            safe[name] = safe[name].astype("Int64")
    return write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def _as_text(cell: Any) -> Any:
    """A leading apostrophe is how spreadsheets mark text; capkit's readers take it off again."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and parse_number(cell) is None else cell
