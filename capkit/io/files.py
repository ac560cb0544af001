"""Finding the files behind a DATA argument, and telling their formats by content.

ObsPy's own detection is not used: it tries its pickle reader on unknown files.
"""

import glob
import re
import struct
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from capkit.core import InputError

MAX_FILES = 20_000
WAVEFORM_FORMATS = ("SAC", "MSEED", "FULLSEED", "GSE2", "SACXY")
METADATA_FORMATS = ("STATIONXML", "SEED", "FULLSEED", "RESP", "SACPZ")
EVENT_FORMATS = ("QUAKEML", "CMTSOLUTION", "NDK")
#: The folder for what an earlier solution left behind.
OUTDATED = "outdated"
#: The events that a solution leaves beside its result.json.
SOLUTION_FILES = ("solution.xml", "CMTSOLUTION")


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
        return "FULLSEED" if _has_data_records(path) else "SEED"
    text = head.replace(b"\0", b"").decode("latin-1")
    signatures = (
        ("STATIONXML", r"<(\w+:)?FDSNStationXML"),
        ("QUAKEML", r"<(\w+:)?quakeml"),
        ("RESP", r"(?m)^B050F03"),
        ("SACPZ", r"(?mi)^\s*ZEROS\s+\d+\s*$"),
        ("GSE2", r"(?m)^WID2 "),
        ("CMTSOLUTION", r"(?m)^event name:"),
        ("NDK", r"(?m)^CENTROID:"),
        ("SACXY", r"\A(( +-?\d\S*){5} *\r?\n){14}( +-?\d+){5} *\r?\n"),
    )
    return next((name for name, pattern in signatures if re.search(pattern, text)), None)


def parse_as(reader: Callable[..., Any], path: Path, file_format: str | None, advice: str) -> Any:
    """Through one of ObsPy's readers, which is told the format and kept from warning."""
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            return reader(file, file_format)
    except Exception as error:  # each of ObsPy's readers fails in its own way
        raise InputError(f"{path} is not valid {file_format}: {error}. {advice}") from None


def _has_data_records(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 8192, 0))
        tail = file.read()
    return any(re.match(rb"\d{6}[DRQM] ", tail[i : i + 8]) for i in range(0, len(tail), 256))


def find_results(locations: Iterable[str | Path], name: str = "result.json") -> list[Path]:
    """Named files as they are, and every file called `name` under named folders."""
    found: list[Path] = []
    for location in map(Path, locations):
        if location.is_dir():
            inside = sorted(path for path in location.rglob(name) if path.parent.name != OUTDATED)
        else:
            inside = find_files(location)
        if not inside:
            raise InputError(f"{location} holds no {name}. Give the output of an earlier run.")
        found += inside
    return list(dict.fromkeys(found))


def file_stamps(paths: Iterable[Path]) -> tuple[tuple[str, int, int], ...]:
    """What changes when one of the files does."""
    return tuple((path.name, (status := path.stat()).st_size, status.st_mtime_ns) for path in paths)
