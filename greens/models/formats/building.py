"""From columns of numbers to a model, with fk's rules for the columns that a file lacks."""

import numpy as np

from greens.models.formats.lines import Line
from greens.models.model import Model
from greens.support import Floats, InputError

DEFAULT_QS = 500.0  # fk's
MATERIAL = ("vp", "vs", "density", "qp", "qs")
Columns = dict[str, Floats]


def material(columns: Columns) -> tuple[Floats, tuple[str, ...]]:
    """Rows of Vp, Vs, density, Qp and Qs, and what was assumed for them."""
    notes = []
    columns = dict(columns)
    if "density" not in columns:
        columns["density"] = 0.77 + 0.32 * columns["vp"]
        columns["density"][columns["vs"] == 0] = 1.03
        notes.append("density = 0.77 + 0.32 Vp")
    if "qs" not in columns:
        known = "qp" in columns
        columns["qs"] = columns["qp"] / 2 if known else np.full(len(columns["vp"]), DEFAULT_QS)
        notes.append("Qs = Qp/2" if known else f"Qs = {DEFAULT_QS:g}")
    if "qp" not in columns:
        columns["qp"] = np.where(columns["vs"] == 0, 1e4, 2 * columns["qs"])
        notes.append("Qp = 2 Qs")
    values = np.column_stack([columns[name] for name in MATERIAL]).round(9)
    return values, (f"the model file lacks columns, so {', '.join(notes)}",) if notes else ()


def from_thicknesses(lines: list[Line], thickness: Floats, columns: Columns, *notes: str) -> Model:
    name, (values, assumed) = lines[0].source, material(columns)
    for line, value in zip(lines[:-1], thickness, strict=False):
        if value <= 0:
            raise line.error(
                f"this layer is {value:g} km thick, but only the last, the half-space, may be. "
                "Give thicknesses; for depths, add a header line such as: top vp vs"
            )
    if thickness[:-1].sum() > 1000 and thickness[:-1].min() >= 100:
        raise InputError(f"{name}: the thicknesses seem to be in metres. Give them in km.")
    return Model.from_layers(np.column_stack([thickness, values]), name, notes + assumed)


def from_tops(lines: list[Line], tops: Floats, columns: Columns, *notes: str) -> Model:
    """Uniform layers, from the depth of each one's top."""
    require_downwards(lines, tops, strictly=True)
    doubled = {name: np.repeat(values, 2)[:-1] for name, values in columns.items()}
    twice = [line for line in lines for _ in range(2)][1:]
    return from_nodes(twice, np.repeat(tops, 2)[1:], doubled, *notes)


def from_nodes(lines: list[Line], depths: Floats, columns: Columns, *notes: str) -> Model:
    """Linear between depths. Nodes that reach below 1000 km and hold a core make a sphere."""
    require_downwards(lines, depths, strictly=False)
    if depths[0] > 0:
        raise lines[0].error(
            f"the model starts at a depth of {depths[0]:g} km. Start it at 0, and give the top "
            "of each layer, not its bottom."
        )
    values, assumed = material(columns)
    nodes = np.column_stack([depths, values])
    if depths[0] < 0:
        notes += (f"the {-depths[0]:g} km of the model above depth 0 were left out",)
        surface = nodes[depths <= 0][-1]
        if len(nodes := nodes[depths > 0]):
            surface = surface + (nodes[0] - surface) * surface[0] / (surface[0] - nodes[0, 0])
        nodes = np.vstack([[0.0, *surface[1:]], nodes])
    build = Model.whole_earth if has_core(nodes) else Model
    return build(nodes, lines[0].source, notes=notes + assumed)


def has_core(nodes: Floats) -> bool:
    fluid = (nodes[:, 2] == 0) & (nodes[:, 0] > 1000)
    return bool(fluid.any() and nodes[-1, 0] < 6400 and nodes[: fluid.argmax(), 2].any())


def require_downwards(lines: list[Line], depths: Floats, strictly: bool) -> None:
    for line, above, depth in zip(lines[1:], depths, depths[1:], strict=False):
        if depth < above or (strictly and depth == above):
            raise line.error(
                f"the depth of {depth:g} km is not below the one before, {above:g} km. List the "
                "layers from the top down."
            )


def is_rock(vp: Floats, vs: Floats) -> bool:
    """Whether rocks and sediments have such speeds. Only slow ones have a high Vp/Vs."""
    highest = np.interp(vs, [0.2, 0.5, 1.0, 1.5, 2.5], [30, 8, 4.5, 3.2, 2.4]) * vs
    solid = (vp > 1.3 * vs) & (vp <= highest) & (vp < 15)
    return bool(np.where(vs == 0, (vp > 1.3) & (vp < 1.7), solid).all())
