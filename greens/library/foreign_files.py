"""Finding and reading the files of an fk or CPS library."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from greens.library.fk_layout import FK_FILES
from greens.solver import MOMENT_COMPONENTS
from greens.support import InputError

Files = dict[str, tuple[Path, int]]  # function -> its file, and the sign that makes it ours

_FK_NAME = re.compile(r".*_(?P<depth>[\d.]+)/(?P<distance>[\d.]+)\.grn\.(?P<suffix>\w)")
_FK_FUNCTIONS = {suffix: (function, sign) for function, (suffix, sign) in FK_FILES.items()}
CPS_NAME = re.compile(rf"(?i).*[._\d]({'|'.join(MOMENT_COMPONENTS)})(\.sac)?")


def index_files(folder: Path) -> dict[float, dict[float, Files]]:
    files: dict[float, dict[float, Files]] = defaultdict(lambda: defaultdict(dict))
    for path in sorted([*folder.glob("*.*"), *folder.glob("*/*.*")]):
        fk = _FK_NAME.fullmatch(f"{path.resolve().parent.name}/{path.name}")
        if fk and fk["suffix"] in _FK_FUNCTIONS:
            function, sign = _FK_FUNCTIONS[fk["suffix"]]
            files[float(fk["depth"])][float(fk["distance"])][function] = path, sign
        elif cps := CPS_NAME.fullmatch(path.name):
            function, sac = cps[1].upper(), read_sac(path, headonly=True)
            if sac.evdp is None or sac.dist is None:
                raise InputError(f"{path} lacks evdp or dist. Set those SAC headers.")
            # Herrmann's transverse functions have the opposite sign; Z and R are as ours.
            files[round(sac.evdp, 3)][round(sac.dist, 3)][function] = (
                path,
                -1 if function[0] == "T" else 1,
            )
    if not files:
        raise InputError(
            f"{folder} holds no Green's functions. Give a capkit library, fk's folder of "
            "MODEL_DEPTH folders, a folder of CPS's SAC files, or SPECFEM3D's "
            "DEPTH/NET.STA.LOC.Z.Mrr.sac and its fellows."
        )
    return dict(files)


def read_sac(path: Path, headonly: bool = False) -> Any:
    from obspy.io.sac import SACTrace

    try:
        return SACTrace.read(str(path), headonly=headonly)
    except Exception as error:  # ObsPy raises several unrelated types
        raise InputError(f"{path} is not a readable SAC file: {error}. Compute it again.") from None
