"""Names: matching the spellings of a station's, and making users' text safe for files."""

import hashlib
import re
from collections.abc import Collection, Iterable

from capkit.core.remarks import Remarks
from greens.support import InputError


def names_station(spelling: str, station: str, networks: Iterable[str] = ()) -> bool:
    """Whether 'IU_CCM', 'CCM_IU', 'ccm' or '2008.IU.CCM.00.BH' means the station 'IU.CCM'.

    A spelling that names one of the other `networks` does not.
    """
    if spelling.strip().upper() == station.upper():
        return True
    network, _, code = station.upper().rpartition(".")
    words = set(re.split(r"[._]", spelling.strip().upper()))
    others = {name.upper() for name in networks if name} - {network, code}
    return set(code.split("_")) <= words and (network in words or not words & others)


def is_listed(station: str, spellings: Iterable[str], networks: Collection[str] = ()) -> bool:
    """Whether any of a user's spellings names this station."""
    return any(names_station(spelling, station, networks) for spelling in spellings)


def unmatched(spellings: Iterable[str], stations: Collection[str]) -> list[str]:
    """Those of a user's spellings that name none of the stations."""
    networks = networks_of(stations)
    return [s for s in spellings if not any(names_station(s, name, networks) for name in stations)]


def networks_of(stations: Iterable[str]) -> set[str]:
    return {name.rpartition(".")[0] for name in stations}


def safe_name(text: str) -> str:
    """A file name that stays in its folder. Different texts give different names."""
    name = re.sub(
        r"[^A-Za-z0-9_.+-]|^[.-]|\.$", lambda m: "".join(f"%{b:02X}" for b in m[0].encode()), text
    )
    if len(name) > 120:
        return f"{name[:100]}~{hashlib.sha256(text.encode()).hexdigest()[:16]}"
    return name or "%"


def select_stations(
    names: Collection[str], use: Iterable[str] | None, exclude: Iterable[str], remarks: Remarks
) -> list[str]:
    """What --use and --exclude leave of `names`, in every command. The rest go into `remarks`.

    An unknown name to exclude is no error, since one list often serves many events.
    """
    known = {*names, *(drop.station for drop in remarks.dropped)}
    networks, kept = networks_of(known), []
    if unknown := unmatched(use or (), known):
        raise InputError(
            f"There is no station {unknown[0]!r}. Choose from {', '.join(sorted(known))}."
        )
    for spelling in unmatched(exclude, known):
        text = f"{spelling} is excluded, but is not among the records. Check its spelling."
        remarks.warn("unknown_station", text, spelling)
    for name in names:
        if is_listed(name, exclude, networks):
            remarks.drop(name, "excluded by the user", code="excluded")
        elif use is not None and not is_listed(name, use, networks):
            remarks.drop(name, "not among the stations to use", code="not_used")
        else:
            kept.append(name)
    return kept
