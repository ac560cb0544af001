"""Whole-Earth models: the named ones, users' files, and another crust on either."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from capkit.core import InputError, Remark
from greens.models import NAMED_MODELS, Model, load_model
from greens.support import Floats, write_text
from upper_mantle.models.family import Family

_OBSPY_FILES = {"prem": "prem.nd", "ak135": "ak135f_no_mud.nd"}
_NAMES = ("pac06", "pac06_sh", "pac06_sv", *_OBSPY_FILES)
_MANTLE_VP, _MANTLE_VS = 7.6, 4.2  # km/s; the Moho is where either is first reached


@dataclass(frozen=True, eq=False)
class Earth:
    """A whole Earth with radial anisotropy, treated as two isotropic models (Tan 2006).

    Attributes
    ----------
    name
        The name that results and figures use.
    sh, sv
        The `greens.Model` for the T component, and the one for Z and R.
    notes
        What had to be assumed to complete the models.
    """

    name: str
    sh: Model
    sv: Model
    notes: tuple[str, ...] = ()

    def seen_on(self, component: str) -> Model:
        """The model that applies to the component "T", "Z" or "R"."""
        return self.sh if component == "T" else self.sv

    def save(self, stem: str | Path) -> list[Path]:
        """Write STEM_sh.nd and STEM_sv.nd, which `load_earth` reads as a pair."""
        paths = []
        for kind, model in (("sh", self.sh), ("sv", self.sv)):
            assert model.core is not None
            lines = [" ".join(f"{x:10.5f}" for x in row) for row in (*model.nodes, *model.core)]
            paths.append(write_text(Path(f"{stem}_{kind}.nd"), "\n".join(lines) + "\n"))
        return paths


EarthLike = Earth | Family | Model | str | Path


def load_earth(model: EarthLike, crust: Model | str | Path | None = None) -> Earth:
    """Get a model of the whole Earth by its name, or complete one of your own.

    Parameters
    ----------
    model
        A name ("pac06", "pac06_sh", "pac06_sv", "prem" or "ak135"), a file, a `greens.Model` or a
        `Family`. PREM continues a model that ends above the core.
    crust
        Another model, whose crust replaces this one's. The top of the mantle moves to meet it.

    Returns
    -------
    Earth
        One model for SH and one for P-SV, with depths in km and speeds in km/s.

    Examples
    --------
    This is the shear speed of the Pacific lid, 40 km down.

    >>> import upper_mantle
    >>> depth, vp, vs, *_ = upper_mantle.load_earth("pac06").sh.at(40)[0]
    >>> print(vs)
    4.78
    """
    earth = _as_earth(model)
    if crust is None:
        return earth
    donor = _as_earth(crust).sh if str(crust).lower() in _NAMES else load_model(crust)
    sh, sv = (_with_crust(each, donor) for each in (earth.sh, earth.sv))
    return Earth(f"{earth.name} with the crust of {donor.name}", sh, sv, earth.notes)


def earth_notes(earth: Earth) -> list[Remark]:
    """Plain notes come from `greens`, which says in them how it completed a model."""
    return [
        Remark(getattr(note, "code", "model_completed"), f"{earth.name}: {note}.", earth.name)
        for note in earth.notes
    ]


def _as_earth(model: EarthLike) -> Earth:
    if isinstance(model, Earth):
        return model
    if isinstance(model, Family):
        changes = [f"{k}={v:g}" for k, v in vars(model).items() if v != getattr(Family, k)]
        name = " ".join(["pac06", *changes])
        return Earth(name, _over_prem(model.sh_nodes(), name), _over_prem(model.sv_nodes(), name))
    if isinstance(model, Model):
        whole = _completed(model)
        return Earth(model.name, whole, whole, whole.notes)
    path, name = Path(model), str(model).lower()
    if path.is_file():
        stems = [path.stem[:-3] + kind for kind in ("_sh", "_sv")]
        pair = [path.with_stem(stem) for stem in stems]
        if path not in pair or not all(each.is_file() for each in pair):
            return _as_earth(load_model(path))
        sh, sv = (_completed(load_model(each)) for each in pair)
        note = Remark("model_pair", f"{pair[0].name} serves for T, and {pair[1].name} for Z and R")
        return Earth(str(path), sh, sv, (note, *dict.fromkeys(sh.notes + sv.notes)))
    if name in _OBSPY_FILES:
        return _as_earth(_from_obspy(name))
    if name not in _NAMES:
        kind = (
            "a crust, which --crust takes"
            if name in NAMED_MODELS
            else "neither a file nor a known name"
        )
        raise InputError(
            f"The model {str(model)!r} is {kind}. Give a file, or one of: {', '.join(_NAMES)}."
        )
    both = _as_earth(Family())
    return Earth(
        name, both.sv if name == "pac06_sv" else both.sh, both.sh if name == "pac06_sh" else both.sv
    )


@cache
def _from_obspy(name: str) -> Model:
    model = load_model(Path(str(files("obspy") / "taup" / "data" / _OBSPY_FILES[name])))
    return Model(model.nodes, name, True, core=model.core)


def _over_prem(nodes: Floats, name: str, notes: tuple[str, ...] = ()) -> Model:
    prem = _from_obspy("prem")
    below = prem.nodes[prem.nodes[:, 0] > nodes[-1, 0]]
    return Model(np.vstack([nodes, below]), name, True, notes, core=prem.core)


def _completed(model: Model) -> Model:
    if model.core is not None:
        return model
    end, prem = model.nodes[-1, 0], _from_obspy("prem")
    if end > prem.nodes[-1, 0] + 30:
        raise InputError(
            f"{model.name} is solid to {end:g} km. Give its core Vs = 0, or end it above."
        )
    nodes = model.nodes
    if end < prem.nodes[-1, 0] and abs(nodes[-1, 2] / prem.at(end)[0, 2] - 1) > 0.03:
        nodes = np.vstack([nodes, prem.at(end)])  # too far from PREM to grade into it
    return _over_prem(nodes, model.name, (*model.notes, f"PREM continues it below {end:g} km"))


def _moho_index(model: Model) -> int:
    """The first node of the mantle; in a model that is all crust, the last node."""
    mantle = (model.nodes[:, 1] >= _MANTLE_VP) | (model.nodes[:, 2] >= _MANTLE_VS)
    return int(mantle.argmax()) if mantle.any() else len(mantle) - 1


def _with_crust(model: Model, donor: Model) -> Model:
    """The top of the mantle grows or shrinks to meet the new Moho, as in Tan (2006), 4.3."""
    crust = donor.nodes[: _moho_index(donor)]
    if not len(crust):
        raise InputError(f"{donor.name} has no crust. Give layers over a mantle half-space.")
    moho, mantle = crust[-1, 0], model.nodes[_moho_index(model) :]
    top = model.at(moho)[0] if moho > mantle[0, 0] else np.append(moho, mantle[0, 1:])
    nodes = np.vstack([crust, top, mantle[mantle[:, 0] > moho]])
    return Model(nodes, model.name, True, model.notes, core=model.core)
