"""MTINV: thickness, Vp, Qp, Vs, Qs, density."""

from greens.models.formats.building import from_thicknesses
from greens.models.formats.lines import Layers
from greens.models.model import Model

_NOTE = "the columns were read in MTINV's order: thickness, Vp, Qp, Vs, Qs, density"


def read(layers: Layers) -> Model | None:
    if layers.values.shape[1] != 6:
        return None
    columns = dict(zip(("vp", "qp", "vs", "qs", "density"), layers.values.T[1:], strict=True))
    if not ((columns["qp"] > 15) & (columns["vp"] < 15) & (columns["density"] < 15)).all():
        return None
    return from_thicknesses(layers.lines, layers.values[:, 0], columns, _NOTE, *layers.notes)
