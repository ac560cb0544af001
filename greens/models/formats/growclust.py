"""GrowClust: depth, Vp and Vs at nodes, linear between them. A repeated depth is an interface."""

import numpy as np

from greens.models.formats.building import MATERIAL, from_nodes
from greens.models.formats.lines import Layers
from greens.models.model import Model


def read(layers: Layers) -> Model | None:
    depths, first = layers.values[:, 0], layers.lines[0]
    steps = np.diff(depths)
    if len(depths) < 2 or depths[0] > 0 or (steps < 0).any():
        return None
    columns = dict(zip(MATERIAL, layers.values.T[1:], strict=False))
    if steps.all():  # only a list of nodes repeats a depth
        raise first.error(
            "the first column holds depths, not thicknesses, and they could be tops of layers "
            "(as in hypoDD) or nodes of gradients (as in GrowClust). Add a header line that says "
            "which: `top vp vs` or `node vp vs`."
        )
    if not columns["vs"].any():
        raise first.error(
            "Vs is 0 throughout, which tells GrowClust to take Vp/Vs from its control file. Write "
            "the S speeds in the third column."
        )
    if layers.values.shape[1] > 4 or (columns["vs"] > columns["vp"]).all():
        raise first.error(
            "the first column holds depths, but the others are not just Vp and Vs. Add a header "
            "line that names them, such as: depth vp vs density qp qs"
        )
    note = "the columns were read as depth, Vp and Vs at nodes, as in GrowClust"
    return from_nodes(layers.lines, depths, columns, note, *layers.notes)
