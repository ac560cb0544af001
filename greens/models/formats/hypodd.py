"""hypoDD.inp, or its model alone: a list of tops, a list of P speeds, and Vp/Vs.

Version 1 puts the count of layers and one ratio first. Version 2 adds a list of ratios instead,
and may end each list with -9.
"""

import numpy as np

from greens.models.formats.building import from_tops
from greens.models.formats.lines import Line, uncommented
from greens.models.model import Model

_MOST_LAYERS = 200


def read(lines: list[Line]) -> Model | None:
    live = [line for line in uncommented(lines) if line.numbers]
    marked = any(n.is_comment and n.cells[0].upper().startswith(("RATIO", "IMOD")) for n in lines)
    for i, line in enumerate(live[:100]):
        if lists := _counted(live[i:]) or _three_lists(live[i : i + 3], marked):
            tops, vp, ratio = map(np.array, lists)
            return from_tops([line] * len(tops), tops, {"vp": vp, "vs": vp / ratio})
    for line in lines:
        if line.is_comment and line.cells[0].upper().startswith(("NLAY", "IMOD")):
            raise line.error(
                "this seems to be hypoDD's control file, but no layered model follows. Give as "
                "many tops as speeds, and Vp/Vs."
            )
    return None


def _counted(lines: list[Line]) -> list[tuple[float, ...]] | None:
    count, ratio = (*lines[0].numbers, 0.0)[:2]
    if len(lines[0].numbers) != 2 or count not in range(1, _MOST_LAYERS):
        return None
    lists: list[tuple[float, ...]] = [()]
    for line in lines[1 : 2 * _MOST_LAYERS]:  # a list may run over several lines
        lists[-1] += line.numbers
        if len(lists[-1]) >= count:
            if len(lists) == 2:
                break
            lists.append(())
    lists.append((ratio,) * int(count))
    return lists if _is_model(lists) else None


def _three_lists(lines: list[Line], marked: bool) -> list[tuple[float, ...]] | None:
    ended = all(line.numbers[-1] == -9 for line in lines)
    lists = [line.numbers[: -1 if ended else None] for line in lines]
    return lists if (marked or ended) and _is_model(lists) else None


def _is_model(lists: list[tuple[float, ...]]) -> bool:
    if len(lists) != 3 or len({len(each) for each in lists}) != 1 or not lists[0]:
        return False
    tops, vp, ratio = np.array(lists)
    return bool(tops[0] <= 0 and ((vp > 0.2) & (vp < 15) & (ratio > 1.2) & (ratio < 10)).all())
