"""Model files: fk, CPS model96, TauP's .nd and .tvel, and tables with named columns."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from greens.models.model import Model
from greens.support import Floats, InputError, Row, parse_number, read_rows

DEFAULT_QS = 500.0  # fk's
_LAYER_COLUMNS = ("thickness", "vp", "vs", "density", "qp", "qs")
_FK_COLUMNS = ["thickness", "vs", "vp", "density", "qs", "qp"]
_SYNONYMS = {
    "h": "thickness", "thick": "thickness", "thk": "thickness", "z": "depth", "top": "depth",
    "alpha": "vp", "beta": "vs", "rho": "density", "dens": "density", "den": "density",
    "qa": "qp", "qb": "qs", "p": "vp", "s": "vs", "pvel": "vp", "svel": "vs", "dep": "depth",
}  # fmt: skip


def read_model_file(path: Path) -> Model:
    """Read a model, telling the format by its content and suffix."""
    rows = read_rows(path)
    suffix = path.suffix.lower()
    if any(_is_units_line(row) for row in rows[:8]) or (rows and rows[0].cells[0] == "MODEL.01"):
        return _read_model96(path, rows)
    if suffix in (".nd", ".tvel"):
        return _read_taup(path, rows)
    table = _split_titles(path, rows)[1]
    titles = [row for row in read_rows(path, commented_header=True) if row.line < table[0].line]
    for row in reversed(titles):  # a line of units may follow the header
        header = _column_names(row)
        known = [name for name in header if name in (*_LAYER_COLUMNS, "depth")]
        if {"vp", "vs"} <= set(header) and (
            not row.is_comment or len(known) == len(table[0].cells)
        ):
            return _read_named_columns(path, header, table)
        if len(known) > 1 and known != _FK_COLUMNS[: len(known)] and 2 * len(known) >= len(header):
            raise row.error(
                "this header contradicts fk's order of columns, and does not name them all. Use "
                "thickness (or depth), vp, vs, density, qp and qs."
            )
    return _read_fk(path, table)


def _is_units_line(row: Row) -> bool:
    return [cell.upper() for cell in row.cells] == ["KGS"]


def _is_numeric(row: Row) -> bool:
    return 2 * sum(parse_number(cell) is not None for cell in row.cells) > len(row.cells)


def _split_titles(path: Path, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    for i, row in enumerate(rows):
        if _is_numeric(row) and len(row.cells) > 1:
            return rows[:i], rows[i:]
    raise InputError(
        f"{path} holds no layers. Write a line a layer: thickness Vs Vp density Qs Qp."
    )


def _column_names(row: Row) -> list[str]:
    cells = [cell for cell in row.cells if not cell.startswith(("(", "["))]
    names = [re.split(r"[^a-z/]", cell.lower())[0] for cell in cells]
    return [_SYNONYMS.get(name, name) for name in names]


def _numbers(table: list[Row], fewest: int) -> Floats:
    width = max(fewest, *(len(row.cells) for row in table))
    return np.array([[row.number(i, f"column {i + 1}") for i in range(width)] for row in table])


def _complete(columns: dict[str, Floats]) -> tuple[Floats, tuple[str, ...]]:
    """Vp, Vs, density, Qp and Qs, with fk's rules for the missing ones."""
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
    values = np.column_stack([columns[name] for name in _LAYER_COLUMNS[1:]]).round(9)
    return values, (f"the model file lacks columns, so {', '.join(notes)}",) if notes else ()


def _from_layers(path: Path, columns: dict[str, Floats], *notes: str) -> Model:
    values, assumed = _complete(columns)
    thickness = columns["thickness"]
    if len(thickness) > 1 and thickness[0] == 0:
        raise InputError(
            f"{path}: the first layer is 0 km thick, so the first column seems to hold depths. "
            "Give thicknesses, or add a header line that names the columns: depth vp vs ..."
        )
    if thickness[:-1].sum() > 1000 and thickness[:-1].min() >= 100:
        raise InputError(f"{path}: the thicknesses seem to be in metres. Give them in km.")
    return Model.from_layers(np.column_stack([thickness, values]), str(path), notes + assumed)


def _read_fk(path: Path, table: list[Row]) -> Model:
    """Thickness, Vs, Vp [, density], Qs, Qp; a fourth column over 20 is Qs, as in fk."""
    numbers = _numbers(table, 3)
    names = list(_FK_COLUMNS)
    if 3 < numbers.shape[1] < 6 and (numbers[:, 3] > 20).all():
        names.remove("density")
        if ((numbers[:, 3] > 1500) & (numbers[:, 3] < 3600)).all() and (
            np.diff(numbers[:, 3]) >= 0
        ).all():
            raise InputError(
                f"{path}: the fourth column could be Qs, or density in kg/m³. Give all of "
                "thickness Vs Vp density Qs Qp, with density in g/cm³."
            )
    if numbers.shape[1] > len(names):
        raise table[0].error("too many columns. An fk model has thickness Vs Vp density Qs Qp.")
    columns = dict(zip(names, numbers.T, strict=False))
    ratio = columns["vp"]
    if (ratio > 1.4).all() and (ratio < 2.6).all() and (columns["vs"] > ratio).any():
        columns["vp"] = ratio * columns["vs"]
        return _from_layers(path, columns, "the model file's third column was read as Vp/Vs")
    if (columns["vs"] > columns["vp"]).all():
        raise InputError(
            f"{path}: Vp and Vs seem to be swapped; fk's order is thickness Vs Vp. Swap the "
            "columns, or add a header line that names them, such as: thickness vp vs density qp qs"
        )
    return _from_layers(path, columns)


def _read_named_columns(path: Path, header: list[str], table: list[Row]) -> Model:
    for i in reversed(range(len(header))):  # names of layers, and other remarks
        cells = [row.cells[i] if i < len(row.cells) else "" for row in table]
        if header[i] not in (*_LAYER_COLUMNS, "depth") and all(
            parse_number(c) is None for c in cells
        ):
            header = header[:i] + header[i + 1 :]
            table = [replace(row, cells=row.cells[:i] + row.cells[i + 1 :]) for row in table]
    numbers = _numbers(table, len(header))
    unknown = [name for name in header if name not in (*_LAYER_COLUMNS, "depth")]
    if unknown or numbers.shape[1] != len(header) or len(set(header)) != len(header):
        raise InputError(
            f"{path}: the header ({' '.join(header)}) does not name the {numbers.shape[1]} "
            "columns. Use thickness (or depth, of each layer's top), vp, vs, density, qp, qs."
        )
    columns = dict(zip(header, numbers.T, strict=True))
    if "thickness" in columns:
        return _from_layers(path, columns)
    if "depth" not in columns or columns["depth"][0] != 0:
        raise InputError(f"{path} needs a thickness column, or a depth column that starts at 0.")
    steps = np.diff(columns["depth"])
    if (steps == 0).any():  # only a list of nodes repeats a depth
        values, notes = _complete(columns)
        return Model(np.column_stack([columns["depth"], values]), str(path), notes=notes)
    columns["thickness"] = np.append(steps, 0.0)
    return _from_layers(path, columns, "the model file's depths were read as tops of layers")


def _read_model96(path: Path, rows: list[Row]) -> Model:
    """Under a free title stand the symmetry, KGS, the Earth's shape, 1-D and the kind of layers."""
    words = [row.cells[0].upper() for row in rows]
    units = max((i for i, row in enumerate(rows[:8]) if _is_units_line(row)), default=None)
    if units is None:
        raise InputError(f"{path}: a model96 file needs the line KGS. Give km, g/cm³ and s.")
    header = next((i for i, word in enumerate(words) if word.startswith("H(KM")), units)
    table = _split_titles(path, rows[header:])[1]
    if not words[units - 1].startswith("ISO"):
        raise InputError(f"{path} does not say ISOTROPIC above KGS. Give an isotropic model.")
    if any(word.startswith("VAR") for word in words[units + 1 : units + 4]):
        raise InputError(f"{path} has layers of variable velocity. Give it as a TauP .nd file.")
    numbers = _numbers(table, 6)
    if numbers.shape[1] >= 8 and numbers[:, 6:8].any():
        raise InputError(f"{path}: Q depends on frequency here. Set ETAP and ETAS to 0.")
    quality = numbers[:, 4:6]  # CPS writes Q if over 1, 1/Q if under, and 0 for no loss
    quality[:] = np.where(quality > 1, quality, 1 / np.maximum(quality, 1e-6))
    if numbers.shape[1] >= 10 and (numbers[:, 8:10] > 0).all():
        numbers[:, 1:3] *= 1 - np.log(numbers[:, 8:10]) / (np.pi * quality)  # to 1 Hz
    model = Model.from_layers(numbers[:, :6], str(path))
    return model.flattened() if words[units + 1].startswith("SPH") else model


def _read_taup(path: Path, rows: list[Row]) -> Model:
    """Depth, Vp, Vs, density [, Qp, Qs] at nodes, between titles and names of discontinuities."""
    table = [row for row in _split_titles(path, rows)[1] if len(row.cells) > 1]
    if path.suffix.lower() == ".tvel":  # its two title lines may hold numbers
        table = [row for row in table if row.line > 2 or len(row.cells) == len(table[-1].cells)]
    numbers = _numbers(table, 3)
    values, notes = _complete(dict(zip(_LAYER_COLUMNS[1:], numbers.T[1:], strict=False)))
    build = Model.whole_earth if numbers[-1, 0] > 1000 else Model
    return build(np.column_stack([numbers[:, 0], values]), str(path), notes=notes)
