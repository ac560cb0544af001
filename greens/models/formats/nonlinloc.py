"""NonLinLoc: LAYER statements of depth, then Vp, Vs and density, each with its gradient."""

import numpy as np

from greens.models.formats.building import from_nodes, require_downwards
from greens.models.formats.lines import Line, uncommented
from greens.models.model import Model

_LAYOUT = "LAYER depth Vp gradient Vs gradient density gradient"
_NOT_LAYERS = ("2DTO3DTRANS", "VERTEX", "EDGE", "POLYGON2", "POLYGON3", "SOLID", "SURFACE")


def read(lines: list[Line]) -> Model | None:
    live = uncommented(lines)
    layers = [line.after(1) for line in live if line.cells[0] == "LAYER"]
    if not any(len(line.numbers) == 7 for line in layers):
        return None
    for line in live:
        if line.cells[0] in _NOT_LAYERS:
            raise line.error(f"{line.cells[0]} makes the model 2-D or 3-D. Give only its layers.")
    layers = [line for line in layers if any(cell[-1:].isdigit() for cell in line.cells)]
    rows = np.array([line.first(7, _LAYOUT) for line in layers])
    tops, values, gradients = rows[:, 0], rows[:, 1::2], rows[:, 2::2]
    require_downwards(layers, tops, strictly=True)
    nodes = np.repeat(values, 2, axis=0)[:-1]
    nodes[1::2] += gradients[:-1] * np.diff(tops)[:, None]
    columns, notes = {"vp": nodes[:, 0], "vs": nodes[:, 1]}, []
    if values[:, 2].any():  # travel times need no density, so many files hold 0
        columns["density"] = nodes[:, 2] / (1e3 if values[:, 2].min() > 100 else 1)
    if gradients[-1].any():
        notes.append(f"the last layer is a half-space, without its gradient, from {tops[-1]:g} km")
    twice = [line for line in layers for _ in range(2)][1:]
    return from_nodes(twice, np.repeat(tops, 2)[1:], columns, *notes)
