"""One row of a table, whose cells become numbers, times and names with clear refusals."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from capkit.core import InputError, parse_time
from capkit.io.titles import UNITS, read_title
from greens.support import UNDECODED, parse_number

_EMPTY = {"", "nan", "na", "n/a", "null", "none", "-", "--", "#n/a", "<na>", "nat", "–", "—"}
_ANGLE = re.compile(
    r"([NSEW]?)\s*(\d[\d.,]*)\s*(?:[°º\ufffd]\s*(?:([\d.,]+)\s*['′]\s*(?:([\d.,]+)\s*[\"″])?)?)?"
    r"\s*([NSEW]?)"
)


@dataclass(frozen=True)
class TableRow:
    """A row's cells by column. Columns that the caller did not list keep their plain names."""

    where: str
    cells: dict[str, str]
    day_first: bool | None = None
    #: What a column's numbers are multiplied by, where its title names another unit.
    scales: Mapping[str, float] = field(default_factory=dict)
    #: The time zone of a column, where its title names one.
    zones: Mapping[str, str] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def text(self, column: str) -> str:
        """A numeric name that went through a column of floats, as 101.0, is 101 again."""
        cell = without_text_mark(self.cells.get(column, ""))
        if UNDECODED in cell:
            raise self.error(
                f"{column} is written in a code page that the file does not name. Save the file "
                "as UTF-8, or start it with a line such as `# coding: gbk` (or cp932, cp949, "
                "big5, cp1251)."
            )
        return cell[:-2] if cell.endswith(".0") and cell[:-2].isdecimal() else cell

    def has(self, column: str) -> bool:
        return without_text_mark(self.cells.get(column, "")).lower() not in _EMPTY

    def number(self, column: str, low: float = -1e300, high: float = 1e300) -> float:
        cell, scale = without_text_mark(self.cells.get(column, "")), self.scales.get(column, 1.0)
        if column == "depth_km":
            scale *= self._depth_scale()
        if (value := parse_number(cell)) is None:
            value = _marked_number(cell, column)
            scale = abs(scale) if re.search("[NSEW]", cell) else scale
        if value is None:
            found = f"is {cell[:40]!r}, not a number" if cell else "is empty"
            raise self.error(f"{column} {found}. Correct that cell.")
        if scale < 0 and value < 0:
            raise self.error(
                f"{column} is negative under a title that already says west, south or up. Remove "
                "one of the two."
            )
        if self._may_be_thousands(cell) and low <= 1e3 * value * scale <= high:
            raise self.error(
                f"{column} is {cell}, whose mark could set off thousands or decimals. Write it "
                "without a thousands separator."
            )
        value = value if scale == 1 else float(f"{value * scale:.12g}")
        if not low <= value <= high:
            raise self.error(
                f"{column} is {cell[:40]}, outside {low:g} to {high:g}. Check its units."
            )
        return value

    def optional(self, column: str, low: float = -1e300, high: float = 1e300) -> float | None:
        return self.number(column, low, high) if self.has(column) else None

    def time(self, column: str, date_column: str = "") -> datetime:
        text = self.text(column)
        if self.has(date_column) and re.match(r"\d{1,2}:|\d{6}(\.\d*)?$", text):
            date = re.sub(r"[T ]00:00:00(\.0+)?$", "", self.text(date_column))  # from a workbook
            text = f"{date} {text}"
        zone = self.zones.get(column) or self.zones.get(date_column, "")
        if zone in ("", "local") and "time_zone" in self.cells:
            zone = self.text("time_zone") or "(empty)"
        try:
            return parse_time(text, self.day_first, zone)
        except ValueError as error:
            raise self.error(f"{error}. Write times like 2008-04-18T09:37:00.0.") from None

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}")

    def _depth_scale(self) -> float:
        """Some exports give the unit a column of its own."""
        name = self.cells.get("depth_unit") or self.cells.get("depth_units") or "km"
        kind, size = UNITS.get(read_title(f"depth ({name})").unit, ("", 0.0))
        if kind != "length":
            raise self.error(f"the unit of depth, {name[:20]!r}, is unknown. Write km or m.")
        return size / 1e3 if self.scales.get("depth_km", 1) == 1 else 1.0

    def _may_be_thousands(self, cell: str) -> bool:
        """As 8,400 may, in a row whose other numbers have a decimal point."""
        if cell[-4:-3] not in (",", ".") or not re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell):
            return False
        other = re.compile(r"-?\d+\.\d+" if "," in cell else r"-?\d+,(\d\d?|\d{4,})")
        return any(map(other.fullmatch, self.cells.values()))


def without_text_mark(cell: str) -> str:
    """Spreadsheets, and capkit's own tables, put an apostrophe before text that looks like a
    formula or a comment.
    """
    return cell[1:] if cell[:1] == "'" and re.match(r"'\s*[=+@#-]", cell) else cell


def _marked_number(cell: str, column: str) -> float | None:
    """With the column's own unit, as 8.4 km, or as an angle, such as 116°52.3'W."""
    unit = column.rpartition("_")[2] if "_" in column else "°"
    if (value := parse_number(cell.removesuffix(unit))) is not None:
        return value
    letters = {"latitude": "NS", "longitude": "EW"}.get(column)
    if not letters or len(cell) > 40 or not (match := _ANGLE.fullmatch(cell)):
        return None
    side, parts = match[1] + match[5], [parse_number(part or "0") for part in match.groups()[1:4]]
    known = [part for part in parts if part is not None]
    if side not in ("", *letters) or len(known) < 3 or max(known[1:]) >= 60:
        return None
    return (known[0] + known[1] / 60 + known[2] / 3600) * (-1 if side in ("S", "W") else 1)
