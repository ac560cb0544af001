"""MTINV: thickness, Vp, Qp, Vs, Qs, density. Its own files often add columns for the reader."""

import re
from dataclasses import replace

from greens.models.formats.building import from_thicknesses
from greens.models.formats.lines import Line, layers_among, uncommented
from greens.models.model import Model

#: Z stands for the thickness in MTINV's own files.
_HEADER = re.compile(r"(?i)\s*(z|h|thi\w*|thk)\s+vp\s+q[pa]\s+vs\s+q[sb]\s+(rho|den\w*)(\s|$)")
_NOTE = "the first six columns were read in MTINV's order: thickness, Vp, Qp, Vs, Qs, density"


def read(lines: list[Line]) -> Model | None:
    rows = [line.numbers for line in uncommented(lines) if len(line.numbers) >= 6]
    if not rows or (len(rows) > 1 and rows[0][0] <= 0):
        return None
    if not all(vs < vp < 15 < qp and density < 15 for _, vp, qp, vs, _, density, *_ in rows):
        return None
    headers = [n.text for n in lines if re.search(r"(?i)\bv_?p\b.*\bq|\bq.*\bv_?p\b", n.text)]
    if headers and not any(map(_HEADER.match, headers)):
        return None
    layers = layers_among(
        [
            replace(n, cells=n.cells[:6], numbers=n.numbers[:6]) if n.numbers[5:] else n
            for n in lines
        ]
    )
    columns = dict(zip(("vp", "qp", "vs", "qs", "density"), layers.values.T[1:], strict=False))
    layers.lines[0].first(6, "thickness Vp Qp Vs Qs density")
    return from_thicknesses(layers.lines, layers.values[:, 0], columns, _NOTE, *layers.notes)
