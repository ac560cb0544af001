"""Typed text as people save it: any common encoding, separator and decimal mark.

Every reader of typed files (models, weights, catalogs, picks) starts from `read_rows`.
"""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from greens.support.errors import InputError

MAX_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


@dataclass(frozen=True)
class Row:
    """One line of a table, with what a message about it needs."""

    path: Path
    line: int
    cells: tuple[str, ...]
    ragged: bool = False  # split at white space, so an empty cell would not show
    is_comment: bool = False

    def number(self, column: int, meaning: str) -> float:
        cell = self.cells[column] if column < len(self.cells) else ""
        value = parse_number(cell)
        if value is None:
            found = f"is {cell!r}, not a number" if cell else "is missing"
            raise self.error(f"{meaning} {found}. Correct that line.")
        return value

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {problem}")


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip()
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", ".").lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def read_text(path: Path) -> str:
    """The file's text with plain newlines. Bytes that are not UTF-8 are taken as Windows-1252."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB. Split it or check the path.")
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text or CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_INVISIBLE)


def read_rows(path: Path, commented_header: bool = False) -> list[Row]:
    """The cells of each line that is neither blank nor a # comment.

    FDSN services put the header in a comment; `commented_header` keeps the leading ones.
    """
    lines, comments, leading = read_text(path).split("\n"), set(), commented_header
    for i, line in enumerate(lines):
        if re.match(r'\s*"?(#|sep=.\s*$)', line):
            comments.add(i + 1)
            lines[i] = line.replace("#", " ", 1).replace('"', "") if leading else ""
        elif line.strip():
            leading = False
    body = [line for n, line in enumerate(lines, 1) if line.strip() and n not in comments]
    separator = _separator(body[:200])
    if separator is None:
        split = [(n, line.split("#")[0].split()) for n, line in enumerate(lines, 1)]
    else:
        text = io.StringIO("\n".join(lines))
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
        try:
            split = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}. Check quotes.") from None
    rows = []
    for number, cells in split:
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(path, number, tuple(cells), separator is None, number in comments))
    return rows


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:400]
    if head and head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head and head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"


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
