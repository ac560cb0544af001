"""TauP's .nd and .tvel: depth, Vp, Vs, density [, Qp, Qs] at nodes."""

from greens.models.formats.building import MATERIAL, from_nodes
from greens.models.formats.lines import Line, layers_among
from greens.models.model import Model


def read(lines: list[Line]) -> Model | None:
    suffix = lines[0].source.lower().rpartition(".")[2]
    if suffix not in ("nd", "tvel"):
        return None
    if suffix == "tvel" and lines[-1].number > 2:  # its two title lines may hold numbers
        lines = [n for n in lines if n.number > 2 or len(n.numbers) == len(lines[-1].numbers)]
    layers = layers_among(lines)
    columns = dict(zip(MATERIAL, layers.values.T[1:], strict=False))
    for name in ("qp", "qs"):  # some files that have no Q fill its columns with 0
        if name in columns and not columns[name].any():
            del columns[name]
    model = from_nodes(layers.lines, layers.values[:, 0], columns, *layers.notes)
    return model.flattened() if layers.values[-1, 0] > 1000 else model
