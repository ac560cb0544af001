"""The one reader of typed tables with a header: catalogs, stations, picks and corrections."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest
from pathlib import Path

from capkit.core import InputError, parse_time
from greens.support import Row, parse_number, read_rows

#: The last column of every CSV that capkit writes. Raise it when a column changes its meaning.
TABLE_VERSION = 1

_CLOCK_COLUMNS = (
    ("year", "yr", "yyyy"),
    ("month", "mon", "mo"),
    ("day", "dy", "dd"),
    ("hour", "hr", "hh"),
    ("minute", "min", "mi", "mn"),
    ("second", "sec", "seconds", "sc", "ss"),
)
_EMPTY = {"", "nan", "na", "n/a", "null", "none", "-", "#n/a", "<na>", "nat"}


@dataclass(frozen=True)
class TableRow:
    """A row's cells by column. Columns that the caller did not list keep their plain names."""

    where: str
    cells: dict[str, str]
    day_first: bool | None = None

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def text(self, column: str) -> str:
        """A numeric name that went through a column of floats, as 101.0, is 101 again."""
        return re.sub(r"^(\d+)\.0$", r"\1", without_text_mark(self.cells.get(column, "")))

    def has(self, column: str) -> bool:
        return self.text(column).lower() not in _EMPTY

    def number(self, column: str, low: float = -1e300, high: float = 1e300) -> float:
        cell = self.text(column)
        value = parse_number(cell.removesuffix("°"))
        letters = {"latitude": "NS", "longitude": "EW"}.get(column, "")
        if (marked := re.fullmatch(r"([\d.,]+)\s*°?\s*([NSEW])", cell)) and marked[2] in letters:
            value = parse_number("-" * (marked[2] in "SW") + marked[1])
        if value is None:
            found = f"is {cell!r}, not a number" if cell else "is empty"
            raise self.error(f"{column} {found}. Correct that cell.")
        if not low <= value <= high:
            raise self.error(f"{column} is {cell}, outside {low:g} to {high:g}. Check its units.")
        return value

    def optional(self, column: str, low: float = -1e300, high: float = 1e300) -> float | None:
        return self.number(column, low, high) if self.has(column) else None

    def time(self, column: str, date_column: str = "") -> datetime:
        text = self.text(column)
        if self.has(date_column) and re.match(r"\d{1,2}:", text):
            text = f"{self.text(date_column)} {text}"
        try:
            return parse_time(text, self.day_first)
        except ValueError as error:
            raise self.error(f"{error}. Write times like 2008-04-18T09:37:00.0.") from None

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}")


def without_text_mark(cell: str) -> str:
    """Spreadsheets, and capkit's own tables, put an apostrophe before text that looks like a
    formula.
    """
    return cell[1:] if re.match(r"'\s*[=+@-]", cell) else cell


def plain_name(title: str) -> str:
    """'Depth (km)' and 'depth/km' become 'depth_km'."""
    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKD", title).lower())
    return "_".join(words)


def column_names(titles: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    """Each title's column. Of several titles for one column, the earliest listed spelling wins."""
    names = [re.sub(r"_(deg|degrees|utc|n|e)$", "", plain_name(title)) for title in titles]
    named = list(names)
    for column, others in columns.items():
        spelling = next((name for name in (column, *others) if name in names), None)
        if spelling is not None:
            named = [column if a == spelling else b for a, b in zip(names, named, strict=True)]
    return named


def clock_columns(titles: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[int]:
    """Where year, month, day, hour, minute and second stand, if together they are the `time`."""
    names, named = [plain_name(title) for title in titles], column_names(titles, columns)
    spellings = [next((name for name in own if name in names), "") for own in _CLOCK_COLUMNS]
    if "time" not in columns or {"time", "time_s"} & set(named) or not all(spellings):
        return []
    if any(names.count(name) > 1 for name in spellings) or {"msec", "msecs", "millisecond"} & set(
        names
    ):
        return []  # which minutes are meant, or the whole of the seconds, is unclear
    return [names.index(name) for name in spellings]


def table_row(
    where: str,
    names: Sequence[str],
    cells: Sequence[str],
    clock: Sequence[int],
    day_first: bool | None = None,
) -> TableRow:
    """With the `clock` columns joined into `time`."""
    by_name = dict(zip_longest(names, cells, fillvalue=""))
    parts = [by_name.pop(names[i]) for i in clock]
    if any(parts):
        numbers = [parse_number(part) for part in parts]
        whole = ["?" if number is None else f"{number:02g}" for number in numbers[:5]]
        second = "?" if numbers[5] is None else f"{numbers[5]:.6f}"
        by_name["time"] = "{}-{}-{} {}:{}:{}".format(*whole, second)
    row = TableRow(where, by_name, day_first)
    if (parse_number(by_name.pop("format_version", "")) or 0) > TABLE_VERSION:
        raise row.error("this table comes from a newer capkit. Upgrade capkit to read it.")
    return row


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], required: Sequence[str]
) -> list[TableRow]:
    """The rows under the first line that names the `required` columns.

    `columns` maps each name to its other spellings.
    """
    rows = read_rows(path, commented_header=True)
    for position, header in enumerate(rows[:50]):  # noqa: B007
        names, clock = column_names(header.cells, columns), clock_columns(header.cells, columns)
        if set(required) <= {*names, *["time"] * bool(clock)}:
            break
    else:
        raise InputError(
            f"{path} has no header line with the columns {', '.join(required)}. Add or rename them."
        )
    for name in columns:
        if names.count(name) > 1:
            raise header.error(f"two columns are both {name}. Remove or rename one.")
    body = [
        row
        for row in rows[position + 1 :]
        if not row.is_comment and column_names(row.cells, columns) != names
    ]
    if not body:
        raise InputError(f"{path} has a header but no rows. Add some.")
    for row in body:
        if len(row.cells) > len(names) or (row.ragged and len(row.cells) != len(names)):
            raise row.error(
                f"{len(row.cells)} cells under {len(names)} titles. Put quotes around cells "
                "that hold the separator, and leave none out."
            )
    day_first = _day_first(body)
    return [
        table_row(f"{path}, line {row.line}", names, row.cells, clock, day_first) for row in body
    ]


def _day_first(rows: list[Row]) -> bool | None:
    """Whether dates like 03/04/2008 start with the day, if some row of the file settles it."""
    dates = [re.match(r"(\d\d?)[/-](\d\d?)[/-]\d{4}", cell) for row in rows for cell in row.cells]
    votes = {int(d[1]) > 12 for d in dates if d and max(int(d[1]), int(d[2])) > 12}
    return votes.pop() if len(votes) == 1 else None
