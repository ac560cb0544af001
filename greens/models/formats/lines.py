"""The lines of a model file: which are layers, and which are titles and remarks."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from greens.support import CELL_ERROR, Floats, InputError, parse_number

_COMMENT = re.compile(r"""\s*"?(#+|!+|%+|//+|\*+|;+(?=\s*[^\W\d]))""")
_REMARK = re.compile(r"#|!|%|//")
_ENDLESS = re.compile(r"""(?i)^\s*"?(inf(inity)?|∞|half[- ]?space|-+)"?(?=[\s,;|]+"?\d)""")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_BROKEN_NUMBER = re.compile(r"(?i)[-+.]?\d(?!\d*(st|nd|rd|th)\b).*|nan|inf|n/?a|null|none|\?+|")


@dataclass(frozen=True)
class Line:
    """`cells` end where a marked remark starts. `numbers` are those that the cells start with."""

    source: str
    number: int
    text: str
    cells: tuple[str, ...]
    numbers: tuple[float, ...]
    is_comment: bool

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {problem}")

    def after(self, count: int) -> "Line":
        """Without its first cells."""
        return replace(self, cells=self.cells[count:], numbers=_leading(self.cells[count:]))

    def first(self, count: int, layout: str) -> tuple[float, ...]:
        if len(self.numbers) < count:
            raise self.error(f"this layer needs {count} numbers. Write {layout}.")
        return self.numbers[:count]


@dataclass(frozen=True)
class Layers:
    """A block of numbers, with the lines that hold it and those above it."""

    values: Floats
    lines: list[Line]
    titles: list[Line]
    notes: tuple[str, ...]


def split_lines(text: str, source: str) -> list[Line]:
    lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        raw = re.sub(CELL_ERROR, "n/a", raw)
        mark = _COMMENT.match(raw)
        body = raw[mark.end() :] if mark else raw
        if cells := _cells(_REMARK.split(_ENDLESS.sub("0", body))[0]):
            lines.append(Line(source, number, body, cells, _leading(cells), bool(mark)))
    return lines


def uncommented(lines: list[Line]) -> list[Line]:
    return [line for line in lines if not line.is_comment]


def layers_among(lines: list[Line], fewest: int = 3) -> Layers:
    """Every line that holds a layer. One that nearly does is an error, never a title."""
    live = [_without_label(line, fewest) for line in uncommented(lines)]
    widths = Counter(len(line.numbers) for line in live if len(line.numbers) >= fewest)
    if not widths:
        raise InputError(
            f"{lines[0].source} holds no layers. Write a line a layer: thickness Vs Vp density "
            "Qs Qp."
        )
    width, found = max(widths, key=lambda n: (widths[n], n)), list[Line]()
    for line in live:
        count, rest = len(line.numbers), line.cells[len(line.numbers) :]
        numeric = sum(parse_number(cell) is not None for cell in line.cells)
        if count >= fewest or (count and found and not rest) or _nearly_a_layer(line, numeric):
            if rest and (count < width or _BROKEN_NUMBER.fullmatch(rest[0])):
                cell = f"is {rest[0][:30]!r}, not a number" if rest[0] else "is empty"
                raise line.error(
                    f"column {count + 1} {cell}. Correct it, or put # before a remark."
                )
            if count != width:
                raise line.error(
                    f"this layer has {count} numbers, and others have {width}. Give each layer "
                    "the same columns, and put # before a remark."
                )
            if any(_THOUSANDS.fullmatch(cell) for cell in line.cells[:count]) and "." in "".join(
                line.cells[:count]
            ):
                raise line.error("a comma here seems to set off thousands. Write 1200 for 1,200.")
            found.append(line)
    titles = [line for line in lines if line.number < found[0].number]
    for line in uncommented(titles)[-1:]:
        if len(line.cells) == len(line.numbers) == 1 and line.numbers[0] < 1000:
            require_count(line, len(found), spare=1)  # some do not count the half-space
    hidden = [n.number for n in lines if n.is_comment and len(n.numbers) == width]
    note = f"lines that are commented out were not read as layers: {_listed(hidden)}"
    return Layers(np.array([n.numbers for n in found]), found, titles, (note,) * bool(hidden))


def require_count(line: Line, found: int, spare: int = 0) -> None:
    if not found - spare <= line.numbers[0] <= found:
        raise line.error(
            f"this line announces {line.numbers[0]:g} layers, but {found} follow. Correct the "
            "count, or the layers."
        )


def _listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers[:8])) + ", ..." * (len(numbers) > 8)


def _nearly_a_layer(line: Line, numeric: int) -> bool:
    return len(line.cells) > 1 and numeric > 1 and 2 * numeric > len(line.cells)


def _without_label(line: Line, fewest: int) -> Line:
    """A layer's name may stand before its numbers."""
    start = next((i for i, cell in enumerate(line.cells) if parse_number(cell) is not None), 0)
    if not start or any(_BROKEN_NUMBER.fullmatch(cell) for cell in line.cells[:start] if cell):
        return line
    rest = line.after(start)
    return rest if len(rest.numbers) >= fewest else line


def _leading(cells: tuple[str, ...]) -> tuple[float, ...]:
    numbers = []
    for cell in cells:
        if (value := parse_number(cell)) is None:
            break
        numbers.append(value)
    return tuple(numbers)


def _cells(text: str) -> tuple[str, ...]:
    """Each line is split on its own, so that commas in remarks cannot change the separator."""
    text = text.strip()[:2000]
    first = next(iter(text.split()), "")
    marks = ";|" if parse_number(first) is not None and not first.endswith(",") else ";|,"
    options = [tuple(word.strip('"') for word in text.split())]
    for mark in (mark for mark in marks if mark in text):
        parts = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
        words = [word for part in parts for word in part.split() or [""]]
        while words and not words[-1]:
            words.pop()
        options.append(tuple(words))
        if not words:
            return ()
        if mark != "," and text.count(mark) > 1:
            break  # any commas are decimal
    return max(
        options, key=lambda c: (sum(parse_number(x) is not None for x in c), len(_leading(c)))
    )
