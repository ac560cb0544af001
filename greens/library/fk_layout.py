"""Libraries in the layout of fk, which gCAP and MTUQ read: MODEL/MODEL_DEPTH/DISTANCE.grn.N."""

import glob
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from greens.models import Model, cut_layers
from greens.solver import MOMENT_COMPONENTS, Greens
from greens.support import InputError, atomic_folder, atomic_path, is_input, write_text

#: Function -> fk's suffix, and the sign that turns fk's into ours.
FK_FILES = {
    "ZDD": ("0", 1), "RDD": ("1", 1), "ZDS": ("3", -1), "RDS": ("4", -1), "TDS": ("5", 1),
    "ZSS": ("6", -1), "RSS": ("7", -1), "TSS": ("8", 1), "ZEX": ("a", 1), "REX": ("b", 1),
}  # fmt: skip
#: fk and CPS give cm for 1e20 dyne·cm.
CGS_UNIT = 1e-15
_ALWAYS_ZERO = ("2", "c")


def fk_name(model: Model, folder: Path) -> str:
    """The model's name, or its file's without the suffix, unless the folder has that too."""
    path = Path(model.name)
    return re.sub(r"[^\w.+-]", "-", path.name if path.name == folder.resolve().name else path.stem)


def export_fk(functions: Greens, model: Model, folder: Path, name: str = "") -> list[Path]:
    """Write a folder for each depth, and the model in fk's format. Returns the folders.

    A library of the same model and sampling is added to; any other is left alone.
    """
    name = name or fk_name(model, folder)
    layers = cut_layers(Model(model.nodes), functions.max_frequency_hz, 0.01, 3000.0)
    layers[:, 0] = np.append(np.diff(layers[:, 0]), 0)
    lines = [" ".join(f"{value:.6g}" for value in row[[0, 2, 1, 3, 5, 4]]) for row in layers]
    text, model_file = "\n".join(lines) + "\n", folder / name
    is_source = is_input(model_file, [Path(model.name)])
    other_model = model_file.is_file() and model_file.read_bytes() != text.encode()
    if (other_model and not is_source) or _has_other_sampling(folder, name, functions):
        raise InputError(
            f"{folder} holds a library {name!r} of another model or sampling, and the two would "
            "be mixed. Give --output another folder, or remove that library."
        )
    names = [f"{name}_{depth:g}" for depth in functions.depths_km]
    with atomic_folder(folder) as scratch:
        if not is_source:
            write_text(scratch / name, text)
        _write_traces(functions, [scratch / each for each in names])
    return [folder / each for each in names]


def _has_other_sampling(folder: Path, name: str, functions: Greens) -> bool:
    from obspy.io.sac import SACTrace

    for path in folder.glob(f"{glob.escape(name)}_[0-9]*/*.grn.0"):
        with suppress(Exception):  # a damaged file tells nothing, and may be about to be replaced
            sac = SACTrace.read(str(path), headonly=True)
            return abs(sac.delta / functions.dt - 1) > 1e-4 or sac.npts != functions.data.shape[-1]
    return False


def _write_traces(functions: Greens, folders: list[Path]) -> None:
    from obspy.io.sac import SACTrace

    for d, r in np.ndindex(functions.start_s.shape):
        traces = {
            suffix: sign / CGS_UNIT * functions.data[d, r, MOMENT_COMPONENTS.index(function)]
            for function, (suffix, sign) in FK_FILES.items()
        }
        traces |= dict.fromkeys(_ALWAYS_ZERO, np.zeros_like(traces["0"]))
        headers: dict[str, object] = dict(
            zip(("t1", "t2", "user1", "user2"), (a[d, r] for a in functions.arrivals), strict=True)
        )
        headers |= {"b": functions.start_s[d, r], "dist": functions.distances_km[r], "o": 0.0}
        for suffix, data in traces.items():
            sac = SACTrace(
                data=data, delta=functions.dt, iztype="io", evdp=functions.depths_km[d], **headers
            )
            with atomic_path(folders[d] / f"{functions.distances_km[r]:g}.grn.{suffix}") as scratch:
                sac.write(str(scratch))
