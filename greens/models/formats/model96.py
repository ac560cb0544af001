"""CPS model96: under a free title stand the symmetry, KGS, the Earth's shape, 1-D and the kind of
layers.
"""

from dataclasses import replace

import numpy as np

from greens.models.formats.building import MATERIAL, from_thicknesses, has_core
from greens.models.formats.lines import Line, layers_among, uncommented
from greens.models.model import Model
from greens.support import Floats

_INNER_CORE_KM = 5150.0


def read(lines: list[Line]) -> Model | None:
    live = uncommented(lines)
    words = [line.cells[0].upper().strip(",;") for line in live]
    units = max((i for i, word in enumerate(words[:8]) if word == "KGS"), default=None)
    if units is None:
        if "MODEL.01" in words[:3]:
            raise live[0].error("a model96 file needs the line KGS. Give km, g/cm³ and s.")
        return None
    if not words[units - 1].startswith("ISO"):
        raise live[units].error("the line above does not say ISOTROPIC. Give an isotropic model.")
    for line, word in zip(live[units + 1 : units + 4], words[units + 1 :], strict=False):
        if word.startswith("VAR"):
            raise line.error("these layers have variable velocity. Give them as a TauP .nd file.")
    header = next((i for i, word in enumerate(words) if word.startswith(("H(KM", "HR"))), units)
    layers = layers_among([line for line in lines if line.number >= live[header].number])
    numbers, first = layers.values, layers.lines[0]
    first.first(6, "H VP VS RHO QP QS")
    if numbers[:, 6:8].any():
        raise first.error("Q depends on frequency here. Set ETAP and ETAS to 0.")
    quality = numbers[:, 4:6]  # CPS writes Q if over 1, 1/Q if under, and 0 for no loss
    quality[:] = np.where(quality > 1, quality, 1 / np.maximum(quality, 1e-6))
    if numbers.shape[1] >= 10 and (numbers[:, 8:10] > 0).all():
        numbers[:, 1:3] *= 1 - np.log(numbers[:, 8:10]) / (np.pi * quality)  # to 1 Hz
    spherical = any(word.startswith("SPH") for word in words[units + 1 : units + 2])
    if has_core(nodes := _nodes(numbers[:, :6])):
        model = Model.whole_earth(nodes, first.source, layers.notes)
        note = f"the flat model was ended above its fluid core, at {model.nodes[-1, 0]:g} km"
        flat = replace(model, spherical=False, core=None, notes=(*model.notes, note))
        return model if spherical else flat
    columns = dict(zip(MATERIAL, numbers.T[1:], strict=False))
    model = from_thicknesses(layers.lines, numbers[:, 0], columns, *layers.notes)
    return model.flattened() if spherical else model


def _nodes(layers: Floats) -> Floats:
    """The top and bottom of each layer. A fluid half-space reaches the inner core."""
    nodes = np.repeat(layers, 2, axis=0)
    tops = np.concatenate([[0.0], np.cumsum(layers[:-1, 0])]).round(9)
    nodes[:, 0] = np.append(np.repeat(tops, 2)[1:], max(tops[-1], _INNER_CORE_KM))
    return nodes if layers[-1, 2] == 0 else nodes[:-1]
