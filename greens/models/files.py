"""Telling a model file's format by its content."""

from pathlib import Path

import numpy as np

from greens.models.formats import (
    fk,
    growclust,
    hypodd,
    isola,
    model96,
    mtinv,
    named_columns,
    nonlinloc,
    taup,
    tdmt,
    velest,
)
from greens.models.formats.lines import layers_among, split_lines
from greens.models.model import MAX_NODES, Model
from greens.support import InputError, is_workbook, read_sheets, read_text

MAX_BYTES = 1_000_000
#: Formats that mark themselves, MTINV by the Q between its speeds.
_MARKED = (
    model96.read,
    taup.read,
    isola.read,
    nonlinloc.read,
    tdmt.read_control_file,
    velest.read,
    hypodd.read,
    mtinv.read,
)
#: Plain blocks of numbers, told apart by their header or by what is physical. The rest are fk's.
_PLAIN = (named_columns.read, growclust.read, tdmt.read)


def read_model_file(path: Path) -> Model:
    if not is_workbook(path):
        return read_model_text(read_text(path, MAX_BYTES), str(path))
    sheets = read_sheets(path, MAX_BYTES)
    if len(sheets) > 1:
        raise InputError(f"{path} has {len(sheets)} filled sheets. Keep only that of the model.")
    lines = {row.line: "\t".join(row.cells) for rows in sheets.values() for row in rows}
    text = "\n".join(lines.get(n + 1, "") for n in range(max(lines, default=0)))
    return read_model_text(text, str(path))


def read_model_text(text: str, name: str) -> Model:
    if text.count("\n") > 3 * MAX_NODES:
        raise InputError(f"{name} has too many lines for a model. Check the path, or merge layers.")
    if not (lines := split_lines(text, name)):
        raise InputError(
            f"{name} holds no layers. Write a line a layer: thickness Vs Vp density Qs Qp."
        )
    with np.errstate(all="ignore"):  # `Model` refuses whatever is not finite
        for read in _MARKED:
            if model := read(lines):
                return model
        layers = layers_among(lines)
        return next((model for read in _PLAIN if (model := read(layers))), None) or fk.read(layers)
