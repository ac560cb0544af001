"""Names: matching the spellings of a station's, and making users' text safe for files."""

import hashlib
import re
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from capkit.core.errors import NoSolutionError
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


class Sensor(NamedTuple):
    """A location code (None for any), and the start of a channel code. Both may hold ? and *."""

    location: str | None
    channel: str

    def matches(self, location: str, channel: str) -> bool:
        here = self.location is None or fnmatchcase(location.upper().strip("- "), self.location)
        return here and fnmatchcase(channel.upper(), f"{self.channel}*")

    def __str__(self) -> str:
        return f"{self.location or ''}.{self.channel}".strip(".")


def sensor_in(spelling: str, station: str) -> Sensor | None:
    """What follows the station's code in CI.PAS.10.HH, PAS..BH, PAS.HH or PAS.10, if anything."""
    network, _, code = station.upper().rpartition(".")
    if spelling.strip().upper() == station.upper():
        return None
    after = re.fullmatch(
        rf"(?:.*[._])?{re.escape(code)}(?:[._]([\w*?-]{{0,2}}))??(?:[._]([A-Z?][HLNP?*][\w?*]?)?)?",
        spelling.strip().upper(),
    )
    if not after or not any(after.groups()):
        return None
    location, channel = after[1], after[2] or ""
    if (location is None and channel == network) or (not channel and location == network):
        return None  # PAS_CI
    if not channel and not re.search(r"\d", location) and spelling.count(".") < 2:
        return None  # a network that the records do not name
    return Sensor(location and location.strip("-"), channel)


def sensors_named(
    spellings: Iterable[str], station: str, networks: Collection[str] = ()
) -> list[Sensor]:
    """The sensors that spellings pick at a station; none if one of them means all of it."""
    own = [sensor_in(each, station) for each in spellings if names_station(each, station, networks)]
    return [] if None in own else [sensor for sensor in own if sensor]


def is_listed(station: str, spellings: Iterable[str], networks: Collection[str] = ()) -> bool:
    """Whether any of a user's spellings names this station."""
    return any(names_station(spelling, station, networks) for spelling in spellings)


def distrusted(
    names: Sequence[str], spellings: Sequence[str], recorded: Iterable[str], remarks: Remarks
) -> set[str]:
    """Those of the usable stations that --distrust names. They are listed as dropped."""
    for spelling in unmatched(spellings, list(recorded)):
        text = f"{spelling} is distrusted, but is not among the records. Check its spelling."
        remarks.warn("unknown_station", text, spelling)
    gone = {name for name in names if is_listed(name, spellings, networks_of(names))}
    if names and len(gone) == len(names):
        raise NoSolutionError("Every usable station is distrusted. Name fewer in --distrust.")
    for name in sorted(gone):
        remarks.drop(name, "distrusted by the user", code="distrusted")
    return gone


def distrusted_in(remarks: Remarks) -> list[str]:
    return [drop.station for drop in remarks.dropped if drop.reason.code == "distrusted"]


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
        listed = ", ".join(sorted(known)[:40]) + ", ..." * (len(known) > 40)
        raise InputError(f"There is no station {unknown[0]!r}. Choose from {listed}.")
    for spelling in unmatched(exclude, known):
        text = f"{spelling} is excluded, but is not among the records. Check its spelling."
        remarks.warn("unknown_station", text, spelling)
    narrowed = {note.subject for note in remarks.notes if note.code == "sensor_excluded"}
    chosen = {n.subject: n.values["sensor"] for n in remarks.notes if n.code == "sensor_chosen"}
    for name in names:
        wanted = sensors_named(use or (), name, networks) if name in chosen else []
        location, _, band = chosen.get(name, "").rpartition(".")
        if wanted and not any(
            Sensor(s.location or None, s.channel[:2]).matches(location, band) for s in wanted
        ):
            raise InputError(
                f"{name} was read from its sensor {chosen[name]}, not {wanted[0]}. Give `use` to "
                "`read_event_data` too, or name the sensor in a weight file."
            )
        by_sensor = name in narrowed and sensors_named(exclude, name, networks)
        if is_listed(name, exclude, networks) and not by_sensor:
            remarks.drop(name, "excluded by the user", code="excluded")
        elif use is not None and not is_listed(name, use, networks):
            remarks.drop(name, "not among the stations to use", code="not_used")
        else:
            kept.append(name)
    return kept
