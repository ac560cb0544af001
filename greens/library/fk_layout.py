"""Libraries in the layout of fk, which gCAP and MTUQ read: MODEL/MODEL_DEPTH/DISTANCE.grn.N."""

import re
from pathlib import Path

import numpy as np

from greens.models import Model, cut_layers
from greens.solver import MOMENT_COMPONENTS, Greens
from greens.support import atomic_path, write_text

#: Function -> fk's suffix, and the sign that turns fk's into ours.
FK_FILES = {
    "ZDD": ("0", 1), "RDD": ("1", 1), "ZDS": ("3", -1), "RDS": ("4", -1), "TDS": ("5", 1),
    "ZSS": ("6", -1), "RSS": ("7", -1), "TSS": ("8", 1), "ZEX": ("a", 1), "REX": ("b", 1),
}  # fmt: skip
#: fk and CPS give cm for 1e20 dyne·cm.
CGS_UNIT = 1e-15
_ALWAYS_ZERO = ("2", "c")


def export_fk(functions: Greens, model: Model, folder: Path) -> list[Path]:
    """Write a folder for each depth, and the model in fk's format. Returns the folders."""
    from obspy.io.sac import SACTrace

    name = re.sub(r"[^A-Za-z0-9.-]", "-", folder.resolve().name)  # cap.pl splits names at "_"
    layers = cut_layers(Model(model.nodes), functions.max_frequency_hz, 0.01, 3000.0)
    layers[:, 0] = np.append(np.diff(layers[:, 0]), 0)
    lines = [" ".join(f"{value:.6g}" for value in row[[0, 2, 1, 3, 5, 4]]) for row in layers]
    write_text(folder / name, "\n".join(lines) + "\n")
    folders = [folder / f"{name}_{depth:g}" for depth in functions.depths_km]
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
    return folders
