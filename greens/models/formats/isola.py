"""ISOLA's crustal.dat: a count, then each layer's top, Vp, Vs, density, Qp and Qs."""

import re
from itertools import takewhile

from greens.models.formats.building import MATERIAL, from_tops
from greens.models.formats.lines import Line, layers_among, require_count, uncommented
from greens.models.model import Model


def read(lines: list[Line]) -> Model | None:
    live = uncommented(lines)
    titles = list(takewhile(lambda line: not re.search("(?i)of.layer.top", line.text), live[:8]))
    marked = any(re.search("(?i)(number|parameters).of.(the.)?layers", t.text) for t in titles)
    if not marked or len(titles) == len(live[:8]):
        return None
    layers = layers_among([line for line in lines if line.number >= live[len(titles)].number])
    if layers.values.shape[1] != 6:
        raise layers.lines[0].error("ISOLA has six columns. Write top Vp Vs density Qp Qs.")
    for line in [title for title in titles if len(title.numbers) == len(title.cells)][-1:]:
        require_count(line, len(layers.lines))
    columns = dict(zip(MATERIAL, layers.values.T[1:], strict=True))
    return from_tops(layers.lines, layers.values[:, 0], columns, *layers.notes)
