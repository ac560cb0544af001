"""VELEST: a count and lines of speed, depth of the top and damping; first for P, then for S."""

import re

import numpy as np

from greens.models.formats.building import from_tops, require_downwards
from greens.models.formats.lines import Line, require_count, uncommented
from greens.models.model import Model
from greens.support import Floats


def read(lines: list[Line]) -> Model | None:
    live = uncommented(lines)
    counts = [i for i, line in enumerate(live[:-1]) if _is_count(line, live[i + 1])]
    marked = any(re.search(r"(?i)vdamp|[PS]-VELOCITY MODEL", line.text) for line in live)
    if not counts or not (marked or len(counts) == 2):
        return None
    if len(counts) != 2:
        raise live[counts[-1]].error(
            "a VELEST model needs one block of P speeds and one of S speeds here, each under its "
            "count of layers. Add the S block, or remove any third."
        )
    p, s = (_block(live[a], live[a + 1 : b]) for a, b in (counts, (counts[1], len(live))))
    tops = np.union1d(p[:, 1], s[:, 1])
    if p[0, 1] != s[0, 1] and max(p[0, 1], s[0, 1]) > 0:
        raise live[counts[1] + 1].error("P and S start at different depths. Start both at 0.")
    vp, vs = (b[(np.searchsorted(b[:, 1], tops, "right") - 1).clip(0), 0] for b in (p, s))
    return from_tops([live[counts[0] + 1]] * len(tops), tops, {"vp": vp, "vs": vs})


def _is_count(line: Line, below: Line) -> bool:
    whole = len(line.numbers) == 1 and line.cells[0].isdecimal()
    return whole and 2 <= len(below.numbers) <= 3


def _block(count: Line, lines: list[Line]) -> Floats:
    lines = [line for line in lines if any(cell[:1].isdigit() for cell in line.cells[:2])]
    require_count(count, len(lines))
    if not lines:
        raise count.error("no layers follow. Write lines of speed, depth and damping.")
    block = np.array([line.first(2, "speed, depth and damping") for line in lines])
    require_downwards(lines, block[:, 1], strictly=True)
    return block
