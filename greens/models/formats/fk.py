"""fk: thickness, Vs, Vp or Vp/Vs [, density], Qs, Qp. The last line is the half-space."""

import numpy as np

from greens.models.formats.building import from_thicknesses, is_rock
from greens.models.formats.lines import Layers
from greens.models.model import Model
from greens.support import Floats

COLUMNS = ("thickness", "vs", "vp", "density", "qs", "qp")


def read(layers: Layers) -> Model:
    numbers, first, names, notes = layers.values, layers.lines[0], list(COLUMNS), layers.notes
    if 3 < numbers.shape[1] < 6 and ((fourth := numbers[:, 3]) > 20).all():  # as in fk
        names.remove("density")
        if ((fourth > 1500) & (fourth < 3600)).all() and (np.diff(fourth) >= 0).all():
            raise first.error(
                "the fourth column could be Qs, or density in kg/m³. Give all of thickness Vs Vp "
                "density Qs Qp, with density in g/cm³."
            )
    if numbers.shape[1] > len(names):
        raise first.error(
            "too many columns. An fk model has thickness Vs Vp density Qs Qp; for another layout, "
            "add a header line that names the columns."
        )
    columns = dict(zip(names, numbers.T, strict=False))
    if _holds_ratios(layers):
        columns["vp"] = np.where(columns["vs"] == 0, 1, columns["vs"]) * columns["vp"]
        notes += ("the model file's third column was read as Vp/Vs",)
    elif (columns["vs"] > columns["vp"]).all():
        raise first.error(
            "Vp and Vs seem to be swapped; fk's order is thickness Vs Vp. Swap the columns, or "
            "add a header line that names them, such as: thickness vp vs density qp qs"
        )
    if "qp" in columns and (columns["qs"] > columns["qp"]).all():
        notes += ("Qs exceeds Qp in every layer, which is unusual; fk's order is Qs, then Qp",)
    return from_thicknesses(layers.lines, columns["thickness"], columns, *notes)


def could_hold_ratios(vs: Floats, third: Floats) -> bool:
    return bool(vs.any()) and is_rock((third * vs)[vs != 0], vs[vs != 0])


def _holds_ratios(layers: Layers) -> bool:
    """fk is told by a flag, so the numbers have to show it here."""
    solid = layers.values[:, 1] != 0
    vs, third = layers.values[solid, 1], layers.values[solid, 2]
    if not could_hold_ratios(vs, third):
        return False
    if (third > 1.155 * vs).all():  # slow sediments, whose Vp is much like their Vp/Vs
        if (third[-1] > third[0] or vs[-1] <= vs[0]) and (third > 1.4 * vs).all():
            return False
        other = "Vp"
    elif is_rock(vs, third) and np.ptp(np.log(third)) > np.ptp(np.log(vs / third)) + 1e-9:
        other = "Vs, after Vp"
    else:
        return True
    raise layers.lines[0].error(
        f"the third column could be Vp/Vs, or {other}. Add a header line that names the columns, "
        "such as: thickness vs vp/vs"
    )
