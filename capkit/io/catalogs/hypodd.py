"""hypoDD: hypoDD.reloc and .loc, event.dat and .sel, and the events of ph2dt's phase file."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from capkit.io.catalogs.fixed import CLOCK, CLOCK_PATTERN, first_values, under_titles
from greens.support import Row, split_rows

_PLACE = ("latitude", "longitude", "depth_km")
_TAIL = ("magnitude", "eh", "ez", "rms", "id")
_RELOCATED = re.compile(rf"\d+( -?\d*\.\d+){{2}}( \S+){{7}} {CLOCK_PATTERN}( \S+){{2,}}")
_EVENTS = re.compile(r"[12]\d{7} \d{1,8}( -?\d*\.\d+){2}( \S+){5} \d+( \d)?")
_PHASES = re.compile(rf"# ?{CLOCK_PATTERN}( \S+){{8}}")
_PICK = re.compile(r"(?m)^ *\S+[ \t]+\S+[ \t]+\S+[ \t]+[PS][gnb]?[ \t\r]*$")


def matches(head: str) -> bool:
    first = first_values(head)
    return bool(_RELOCATED.fullmatch(first) or _EVENTS.fullmatch(first) or is_phase_file(head))


def is_phase_file(head: str) -> bool:
    return bool(_PHASES.fullmatch(first_values(head)) and _PICK.search(head[:20_000]))


def rows(text: str, path: Path) -> Iterator[Row]:
    if is_phase_file(head := text[:200_000]):
        yield Row(path, 0, (*CLOCK, *_PLACE, *_TAIL))
        for row in split_rows(text, path, None):
            if row.is_comment and row.cells[0].isdecimal():
                yield replace(row, is_comment=False)
    elif _RELOCATED.fullmatch(first_values(head)):
        offsets = ("x_m", "y_m", "down_m", "ex_m", "ey_m", "ez_m")
        yield from under_titles(text, path, ("id", *_PLACE, *offsets, *CLOCK, "magnitude"))
    else:
        for row in under_titles(text, path, ("date", "time", *_PLACE, *_TAIL)):
            if row.line and not row.is_comment:  # HHMMSSss, as an integer
                clock = "{}{}:{}{}:{}{}.".format(*(digits := row.cells[1].zfill(8))) + digits[6:]
                row = replace(row, cells=(row.cells[0], clock, *row.cells[2:]))
            yield row
