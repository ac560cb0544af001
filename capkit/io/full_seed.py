"""SEED volumes: control headers and data records, in whatever order they lie."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_SHORTEST = 256  # of logical records, in bytes
_VOLUME = re.compile(rb"\d{6}V ")
_DATA = re.compile(rb"[\d \0]{6}[DRQM][ \0].{12}(\x07.|.\x07)", re.DOTALL)  # ends with the year


def has_data_records(path: Path) -> bool:
    raw = np.memmap(path, np.uint8, "r")
    starts = _SHORTEST * np.flatnonzero(np.isin(raw[6::_SHORTEST], list(b"DRQM")))
    return any(_DATA.match(raw[start : start + 22].tobytes()) for start in starts)


def data_records(path: Path) -> bytes:
    """The volume's miniSEED."""
    return b"".join(record for record in _records(path) if record[6:7] not in b"VAST ")


def control_headers(path: Path) -> list[bytes]:
    """A dataless volume for each volume in the file."""
    volumes: list[list[bytes]] = []
    for record in _records(path):
        if _VOLUME.match(record) and (not volumes or volumes[-1][-1][6:7] != b"V"):
            volumes.append([])
        if volumes and record[6:7] in b"VAS":
            volumes[-1].append(record)
    return [b"".join(volume) for volume in volumes]


def _records(path: Path) -> Iterator[bytes]:
    """Logical records. The first blockettes of a volume state their length."""
    raw, start, length = path.read_bytes(), 0, 4096
    while start + 8 < len(raw):
        head = raw[start : start + _SHORTEST]
        stated = re.search(rb"0(?:05|08|10)[ \d]{4}[ \d]\d\.\d([ 01]\d)", head)
        if _VOLUME.match(head) and stated:
            length = max(2 ** int(stated[1]), _SHORTEST)
        yield raw[start : start + length]
        start += length
