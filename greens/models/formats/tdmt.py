"""TDMT: thickness, Vp, Vs, density, Qp, Qs, alone or inside FKRPROG's MODEL file."""

from itertools import takewhile

from greens.models.formats.building import MATERIAL, from_thicknesses, is_rock
from greens.models.formats.fk import could_hold_ratios
from greens.models.formats.lines import Layers, Line, layers_among, require_count, uncommented
from greens.models.model import Model

_NOTE = "the columns were read in TDMT's order: thickness, Vp, Vs, density, Qp, Qs"


def read_control_file(lines: list[Line]) -> Model | None:
    """Five lines of settings stand above the layers, and the distances below."""
    live = uncommented(lines)
    if len(live) < 6 or live[0].cells[0].upper() not in (".F.", ".T."):
        return None
    block = list(takewhile(lambda line: len(line.cells) > 1, live[5:])) or live[5:6]
    if len(live[3].numbers) == 8:
        require_count(live[3].after(6), len(block))
    block[0].first(6, "thickness Vp Vs density Qp Qs")
    return _model(layers_among(block))


def read(layers: Layers) -> Model | None:
    if layers.values.shape[1] != 6:
        return None
    _, vp, vs, _, qp, qs = layers.values.T
    if not is_rock(vp, vs) or could_hold_ratios(vp, vs):
        return None
    if (qp < qs)[vs > 0].all():
        raise layers.lines[0].error(
            "Vp and Vs seem to be swapped for fk's order, and Qp and Qs for TDMT's. Add a header "
            "line that names the columns, such as: thickness vp vs density qs qp"
        )
    return _model(layers)


def _model(layers: Layers) -> Model:
    columns = dict(zip(MATERIAL, layers.values.T[1:], strict=False))
    return from_thicknesses(layers.lines, layers.values[:, 0], columns, _NOTE, *layers.notes)
