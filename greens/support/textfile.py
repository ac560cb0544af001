"""Typed text as people save it: any common encoding, separator and decimal mark.

Every reader of typed files (models, weights, catalogs, picks) starts from here.
"""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from greens.support.decoding import decode
from greens.support.errors import InputError

MAX_BYTES = 200_000_000
#: What a spreadsheet shows for a formula that failed. It starts like a comment.
CELL_ERROR = r"#(?:N/A|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL)!)"

_SMALL_BYTES = 2_000_000
_LONGEST_LINE = 100_000
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][+-]?\d+)?")
_PLAIN = (("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\u200b", ""), ("\x1a", ""))
_COMMENT = re.compile(rf'\s*"?((?!{CELL_ERROR})#\s?|sep=.\s*$)')
_REMARK = re.compile(r"(?<=[\s\d.])#")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class Row:
    """One line of a table, with what a message about it needs."""

    path: Path
    line: int
    cells: tuple[str, ...]
    ragged: bool = False  # split at white space, so an empty cell would not show
    is_comment: bool = False
    mark: str = ""  # what made it a comment, with any quote before it and space after it

    def number(self, column: int, meaning: str) -> float:
        cell = self.cells[column] if column < len(self.cells) else ""
        value = parse_number(cell)
        if value is None:
            found = f"is {cell[:40]!r}, not a number" if cell else "is missing"
            raise self.error(f"{meaning} {found}. Correct that line.")
        return value

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {problem}")


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-")
    if not _NUMBER.fullmatch(cell := cell.strip()):
        return None
    value = float(cell.replace(",", ".").lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def read_text(path: Path, limit: int = MAX_BYTES, head: int = -1) -> str:
    """The file's text with plain newlines, or that of the whole lines in its first `head` bytes."""
    try:
        if (size := path.stat().st_size) > limit:
            raise InputError(f"{path} is over {limit // 10**6} MB. Split it or check the path.")
        if head < 0 and size > 1_000_000:
            read_text(path, limit, 4096)  # what is not text is refused before all is read
        with path.open("rb") as file:
            raw = file.read(head)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    if 0 < head < size and b"\0" not in raw:
        raw = raw[: max(raw.rfind(b"\n"), raw.rfind(b"\r")) + 1]
    text = decode(raw).rstrip("\0") if raw.strip(b"\0") else "\0" * len(raw[:1])
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text, CSV or .xlsx.")
    for old, new in _PLAIN:
        text = text.replace(old, new)
    return re.sub(r"(?m)^```\w* *$", "", text) if "```" in text else text  # copied from a README


def read_rows(path: Path, commented_header: bool = False) -> list[Row]:
    """The cells of each line of a small file that is neither blank nor a # comment.

    FDSN services put the header in a comment; `commented_header` keeps the leading ones.
    """
    rows, leading = [], commented_header
    for row in split_rows(read_text(path, _SMALL_BYTES), path):
        leading = leading and row.is_comment
        if leading or not row.is_comment:
            rows.append(row)
    return rows


def split_rows(text: str, path: Path, separator: str | None = "") -> Iterator[Row]:
    """Each line that is not blank, comments too. `separator` is None for white space."""
    if separator == "":
        head = text[:100_000].split("\n")
        separator = _separator([n for n in head if n.strip() and not _COMMENT.match(n)][:200])
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if len(line) > _LONGEST_LINE:
            raise Row(path, number, ()).error("this is too long for a row. Check the path.")
        if comment := _COMMENT.match(line):
            line = line.replace("#", "", 1) if "#" in comment[0] else ""
        if separator is None:
            line = _REMARK.split(line)[0] if "#" in line else line
            cells = [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
        elif '"' not in line:
            cells = line.split(separator)
        else:
            more = iter(()) if comment else (line for _, line in numbered)
            cells = _quoted_cells(
                line, more, separator, Row(path, number, (), False, bool(comment))
            )
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            mark = comment[0].lstrip() if comment else ""
            yield Row(path, number, tuple(cells), separator is None, bool(comment), mark)


def _quoted_cells(line: str, more: Iterator[str], separator: str, row: Row) -> list[str]:
    """A quoted cell may run over lines, but a stray quote must not swallow the rows below."""
    taken = [line]

    def lines() -> Iterator[str]:
        yield line
        for following in more:
            taken.append(following)
            if len(taken) > 100 or following.count(separator) >= max(line.count(separator), 2):
                break
            yield following
        if not row.is_comment:
            raise row.error("a quote opens here and is not closed in this row. Close or remove it.")

    try:
        return next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise row.error(f"{error}. Check the quotes.") from None


def _separator(lines: list[str]) -> str | None:
    """The character between cells, or None for white space."""
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]

    def common(mark: str) -> bool:
        return 2 * sum(mark in line for line in bare) > len(bare)

    def mostly_numbers(line: str) -> bool:
        words = line.split()
        return len(words) > 1 and 2 * sum(parse_number(w) is not None for w in words) > len(words)

    def regular(mark: str) -> int:
        """How many lines hold it equally often. Text in cells can hold any of the marks."""
        return max(Counter(line.count(mark) for line in bare if mark in line).values(), default=0)

    for mark in ";|":
        if common(mark) and regular(mark) >= max(map(regular, ",;\t")):
            return mark
    if common("\t"):  # tabs that only line up columns of numbers count as white space
        aligned = any(mostly_numbers(cell) for line in bare for cell in line.split("\t"))
        return None if aligned else "\t"
    if common(",") and 2 * sum(map(mostly_numbers, bare)) <= len(bare):
        return ","
    if common(", "):
        return ","
    return None
