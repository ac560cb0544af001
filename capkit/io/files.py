"""Finding the files behind a DATA argument, and telling their formats by content.

ObsPy's own detection is not used: it tries its pickle reader on unknown files.
"""

import glob
import io
import re
import struct
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from capkit.core import InputError
from capkit.io.full_seed import has_data_records

MAX_FILES = 20_000
WAVEFORM_FORMATS = ("SAC", "MSEED", "FULLSEED", "GSE2", "SACXY")
METADATA_FORMATS = (
    *("STATIONXML", "SEED", "FULLSEED", "RESP", "SACPZ", "SCML_INVENTORY", "FDSN_TEXT"),
    *("ISOLA_PZ", "ISOLA_STATIONS"),
)
EVENT_FORMATS = ("QUAKEML", "SCML", "CMTSOLUTION", "NDK", "ISOLA_EVENT")
#: The folder for what an earlier solution left behind.
REVIEWED = "reviewed"
OUTDATED = "outdated"
#: The events that a solution leaves beside its result.json.
SOLUTION_FILES = ("solution.xml", "CMTSOLUTION")

_SIGNATURES = (
    ("STATIONXML", r"<(\w+:)?FDSNStationXML"),
    ("QUAKEML", r"<(\w+:)?quakeml"),
    ("SCML", r"(?s)<seiscomp.*<EventParameters"),
    ("SCML_INVENTORY", r"<seiscomp\b"),
    ("RESP", r"(?m)^B050F03"),
    ("ISOLA_PZ", r"(?mi)^[ \t\"]*A0[\s\";,]*\n[^\n]*\d[^\n]*\s+\"?count"),
    ("SACPZ", r"(?mi)^[ \t]*(ZEROS|POLES)[ \t;]+\d+[ \t;]*([*#].*)?$"),
    ("GSE2", r"(?m)^WID2 "),
    ("CMTSOLUTION", r"(?mi)^[ \t]*(event[ _]name|time[ _]shift)[ \t]*:[^\0]*^[ \t]*Mrr[ \t]*:"),
    ("CMTSOLUTION", r"(?m)^event name:"),
    ("NDK", r"(?m)^CENTROID:"),
    ("SACXY", r"\A(( +-?\d\S*){5} *\r?\n){14}( +-?\d+){5} *\r?\n"),
    ("FDSN_TEXT", r"(?i)\A\s*#?\s*Network *\| *Station *\|.*Latitude"),
    ("ISOLA_EVENT", r"\A\s*(-?[\d.]+\s+){4}(19|20)\d{6} *\n\s*\d\d? *\n\s*\d\d? *\n"),
)


def find_files(location: str | Path, limit: int = MAX_FILES) -> list[Path]:
    """The files of a folder (with its subfolders), a glob, or one file."""
    if not isinstance(location, str | Path):
        raise InputError(f"A {type(location).__name__} cannot serve here. Give a path.")
    path = Path(location).expanduser()
    matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    if not matches:
        raise InputError(f"{location} does not exist. Give a folder, a file or a quoted glob.")
    files: list[Path] = []
    for match in matches:
        _collect(match, files, limit, 0)
    if len(files) > limit:
        raise InputError(f"{location} holds over {limit:,} files. Name one event's folder.")
    return files


def _collect(path: Path, files: list[Path], limit: int, level: int) -> None:
    if path.is_file():
        files.append(path)
    elif path.is_dir() and level < 6:
        if level and (
            (path / "result.json").exists() or path.name in ("capkit_output", "fits", OUTDATED)
        ):
            return  # capkit's own output holds synthetics and events
        try:
            children = sorted(path.iterdir())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check it.") from None
        for child in children:
            if not child.name.startswith(".") and len(files) <= limit:
                _collect(child, files, limit, level + 1)


def detect_format(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check it.") from None
    if len(head) >= 632 and any(
        struct.unpack_from(f"{end}i", head, 304)[0] in (6, 7) for end in "<>"
    ):
        return "SAC"
    if re.match(rb"[\d \0]{6}[DRQM][ \0]", head):
        return "MSEED"
    if re.match(rb"\d{6}V ?0[01]", head):
        return "FULLSEED" if has_data_records(path) else "SEED"
    # This much decoding finds ASCII signatures in UTF-16 and under any line ending.
    text = head.replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xff\xfe")
    text = re.sub(r"\r\n?", "\n", text).replace("\xc2\xa0", " ")
    found = next((name for name, pattern in _SIGNATURES if re.search(pattern, text)), None)
    if found == "SCML_INVENTORY":  # its parts come in any order, and each may be long
        if _has_element(path, b"EventParameters"):
            return "SCML"
        return found if _has_element(path, b"Inventory") else None
    if found is None and path.name.lower() == "event.isl":
        return "ISOLA_EVENT"
    return found or ("ISOLA_STATIONS" if path.suffix.lower() == ".stn" else None)


def holds_metadata(path: Path, file_format: str | None) -> bool:
    """SeisComP's files of events may hold an inventory too."""
    return file_format in METADATA_FORMATS or (
        file_format == "SCML" and _has_element(path, b"Inventory")
    )


def _has_element(path: Path, name: bytes) -> bool:
    """Whether XML has such an element, with something in it."""
    pattern, tail = re.compile(rb"<%s(\s[^<>]*)?(?<!/)>" % name), b""
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            if pattern.search(text := tail + block.replace(b"\0", b"")):
                return True
            tail = text[-1000:]
    return False


def parse_as(
    reader: Callable[..., Any],
    path: Path,
    file_format: str | None,
    advice: str,
    raw: bytes | None = None,
) -> Any:
    """Through one of ObsPy's readers, which is told the format and kept from warning.

    `raw` stands in for the file's content.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            return reader(io.BytesIO(path.read_bytes() if raw is None else raw), file_format)
    except Exception as error:  # each of ObsPy's readers fails in its own way
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path} is not valid {file_format}: {cause}. {advice}") from None


def find_results(locations: Iterable[str | Path], name: str = "result.json") -> list[Path]:
    """Named files as they are, and every file called `name` under named folders.

    A reviewed result stands in for the one that it was made from.
    """
    found: list[Path] = []
    for location in map(Path, locations):
        if location.is_dir():
            inside = [
                path
                for path in sorted(location.rglob(name))
                if OUTDATED not in path.relative_to(location).parts and _is_last_word(path)
            ]
        else:
            inside = find_files(location)
        if not inside:
            raise InputError(f"{location} holds no {name}. Give the output of an earlier run.")
        found += inside
    return list(dict.fromkeys(found))


def reviews_of(folder: Path) -> list[Path]:
    """The folders of a result's saved reviews, oldest first."""
    found = (path.parent for path in folder.glob(f"{REVIEWED}-*/result.json"))
    return sorted(found, key=lambda path: (len(path.name), path.name))


def _is_last_word(path: Path) -> bool:
    """An event counts once: by its last review, if it has any."""
    folder = path.parent
    return not reviews_of(folder) and folder not in reviews_of(folder.parent)[:-1]


def file_stamps(paths: Iterable[Path]) -> tuple[tuple[str, int, int], ...]:
    """What changes when one of the files does."""
    return tuple((path.name, (status := path.stat()).st_size, status.st_mtime_ns) for path in paths)
