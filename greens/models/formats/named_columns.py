"""A table whose header names its columns, in any order and with units."""

import re
import unicodedata

import numpy as np

from greens.models.formats import fk
from greens.models.formats.building import (
    MATERIAL,
    Columns,
    from_nodes,
    from_thicknesses,
    from_tops,
)
from greens.models.formats.lines import Layers, Line
from greens.models.model import Model

_SPEED = r"(?:[ _-]?wave)?(?:[ _-]?(?:vel(?:ocity)?|speed))"
#: The first that fits names a column, so longer phrases come first.
_SPELLINGS = {
    "vp/vs": r"vp ?[/_:]? ?vs(?:[ _]ratio)?(?<!vp vs)|ratio|kappa",
    "bottom": r"(?:layer[ _])?(?:bottom|base)(?:[ _]depth)?|z_?bot(?:tom)?",
    "thickness": r"(?:layer[ _]?)?thick(?:ness)?|thk|th|h|dz",
    "top": r"depth[ _](?:of[ _]|to[ _])?(?:layer[ _])?top|(?:layer[ _])?top(?:[ _]depth)?|z_?top",
    "node": r"node(?:[ _]depth)?",
    "depth": r"depth|dep|z",
    "vp": rf"v[_ ]?p(?:[ _]vel(?:ocity)?)?|p{_SPEED}?|vel(?:ocity)?_p|alpha|α",
    "vs": rf"v[_ ]?s(?:[ _]vel(?:ocity)?)?|s{_SPEED}?|vel(?:ocity)?_s|beta|β",
    "density": r"density|dens?|rho|ro|ρ",
    "qp": r"q_?(?:p|a|alpha)",
    "qs": r"q_?(?:s|b|beta|mu)",
    "index": r"layer(?:[ _](?:no|number))?|no|nr|n|i|index",
}
_SCALES = dict.fromkeys(("m", "m/s", "m_s", "mps", "kg/m3", "kg_m3", "kgm3", "meters"), 1e-3)
_SCALES |= dict.fromkeys(("km", "km/s", "km_s", "kms", "kmps", "km/sec", "-", ""), 1.0)
_SCALES |= dict.fromkeys(("g/cm3", "g_cm3", "gcm3", "g/cc", "g_cc", "gcc", "gm/cc"), 1.0)
_BARE_UNIT = "|".join(sorted((re.escape(u) for u in _SCALES if u.strip("-")), key=len)[::-1])
_END = r"(?![^\s,;|])"
_UNIT = rf"(?: ?[(\[]([^)\]]*)[)\]]|[_/ ]({_BARE_UNIT}))?"
_TITLES = {name: re.compile(f"(?:{s}){_UNIT}{_END}") for name, s in _SPELLINGS.items()}
_OTHER = re.compile(r"[^\s,;|(\[]*(?: ?[(\[][^)\]]*[)\]])?[^\s,;|]*")
_LABELS = ("name", "label", "remark", "comment", "note", "description", "lithology", "unit")
_REMEDY = "Use thickness (or top, or node), vp, vs (or vp/vs), density, qp and qs."


def read(layers: Layers) -> Model | None:
    width = layers.values.shape[1]
    for position in reversed(range(len(layers.titles))[-30:]):  # units may follow the header
        line = layers.titles[position]
        titles = _titles(line)
        known = [name for name, _ in titles if name in _SPELLINGS and name != "index"]
        if len(known) < 2 or 2 * len(known) < len(titles):
            continue
        if len(titles) > width:  # names of layers, and other remarks
            titles = [title for title in titles if title[0] in _SPELLINGS]
        if len(titles) > width:
            titles = [title for title in titles if title[0] != "index"]
        if len(titles) == width - 1 and re.match(r"\W*layer\s", _plain(line.text)):
            counts = (np.diff(layers.values[:, 0]) == 1).all() and layers.values[0, 0] in (0, 1)
            titles = [("index", "")] * bool(counts) + titles  # "layer" was taken for an adjective
        names = [name for name, _ in titles]
        if len(set(names)) == len(names) == width and set(names) <= set(_SPELLINGS):
            units = _units(layers.titles[position + 1 :], width) or [unit for _, unit in titles]
            return _model(layers, line, names, units)
        in_fk_order = tuple(known) == fk.COLUMNS[: len(known)]
        if not in_fk_order or any(_SCALES.get(unit) != 1 for _, unit in titles):
            found = " ".join(name[:20] for name, _ in _titles(line)[:12])
            raise line.error(f"the header ({found}) does not name the {width} columns. {_REMEDY}")
    return None


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:1000]).lower()
    return re.sub(r'["^*]|(?<=[a-z])\.', "", text).replace("sec)", "s)")


def _titles(line: Line) -> list[tuple[str, str]]:
    """Each column's name and unit. An unknown name stays as it is."""
    text, titles = _plain(line.text), []
    while text := text.lstrip(" \t,;|"):
        for name, pattern in _TITLES.items():
            if match := pattern.match(text):
                titles.append((name, (match[1] or match[2] or "").replace(" ", "")))
                break
        else:
            match = _OTHER.match(text)
            if match and match[0] and not match[0].startswith(_LABELS):
                titles.append((match[0], ""))
        text = text[max(match.end() if match else 1, 1) :]
    return titles


def _units(below: list[Line], width: int) -> list[str] | None:
    for line in below[:1]:
        units = re.findall(r"[^\s,;|()\[\]]+", _plain(line.text))
        if all(unit in _SCALES for unit in units) and any(_SCALES[unit] != 1 for unit in units):
            if len(units) != width:
                raise line.error("these units do not match the columns. Write - for none.")
            return units
    return None


def _model(layers: Layers, header: Line, names: list[str], units: list[str]) -> Model:
    columns: Columns = {}
    for name, unit, values in zip(names, units, layers.values.T, strict=True):
        if unit not in _SCALES:
            raise header.error(f"the unit of {name}, {unit!r}, is unknown. Use km, km/s and g/cm3.")
        columns[name] = (values * _SCALES[unit]).round(9)
    if (ratio := columns.get("vp/vs")) is not None and ("vp" in columns) != ("vs" in columns):
        if (ratio <= 0).any():
            raise layers.lines[int(ratio.argmin())].error("Vp/Vs is not positive. Correct it.")
        columns |= {"vs": columns["vp"] / ratio} if "vp" in columns else {}
        columns.setdefault("vp", columns["vs"] * ratio)
    if "bottom" in columns and not columns.keys() & {"thickness", "top"}:
        columns["thickness"] = np.diff(columns["bottom"], prepend=0)
        columns["thickness"][-1] = 0  # the half-space
    place = next((name for name in ("thickness", "top", "node", "depth") if name in columns), "")
    if not place or not {"vp", "vs"} <= set(columns):
        raise header.error(f"the header lacks a thickness or depth, Vp or Vs. {_REMEDY}")
    values, lines, notes = columns[place], layers.lines, layers.notes
    own = {name: columns[name] for name in MATERIAL if name in columns}
    if place == "thickness":
        for depths in (columns[name] for name in ("top", "depth") if name in columns):
            _require_agreement(header, values, np.diff(depths))
        return from_thicknesses(lines, values, own, *notes)
    if place == "node" or not np.diff(values).all():  # only a list of nodes repeats a depth
        return from_nodes(lines, values, own, *notes)
    if place == "depth":
        notes += ("the model file's depths were read as tops of layers",)
    return from_tops(lines, values, own, *notes)


def _require_agreement(header: Line, thickness: np.ndarray, steps: np.ndarray) -> None:
    as_tops, as_bottoms = steps - thickness[:-1], (steps - thickness[1:])[:-1]
    if min(np.abs(each).max(initial=0) for each in (as_tops, as_bottoms)) > 0.06:
        raise header.error("the depths and the thicknesses disagree. Remove one of those columns.")
