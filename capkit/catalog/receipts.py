"""The receipt in each event's folder, which lets a later batch skip the event."""

import json
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from capkit.core import InputError, Stored
from capkit.io import OUTDATED
from capkit.output import result_files, set_aside

RECEIPT_NAME = "receipt.json"


class Receipt(Stored):
    """Written last, so it vouches for the files beside it."""

    FORMAT = "capkit-receipt"

    fingerprint: str
    files: list[str]
    row: dict[str, Any]
    checksum: int | None = None  # of the row and the files; without one, the event is redone

    @classmethod
    def of(cls, fingerprint: str, paths: list[Path], row: dict[str, Any]) -> Self:
        names = [path.name for path in paths]
        return cls(fingerprint=fingerprint, files=names, row=row, checksum=_checksum(paths, row))

    def holds(self, folder: Path) -> bool:
        """Whether its files in this folder are all as they were written."""
        with suppress(OSError):
            return self.checksum == _checksum([folder / name for name in self.files], self.row)
        return False


def retire(folder: Path) -> bool:
    """Set aside the result of an event that this run has not solved. False if there is none."""
    if files := result_files(folder):
        set_aside([folder / RECEIPT_NAME, *files], folder, quietly=True)
    return bool(files)


def restore(folder: Path, fingerprint: str) -> None:
    """Undo `retire`, so that a run with a mistyped path or a shorter catalog costs no work."""
    with suppress(InputError, OSError):
        receipt = Receipt.load(folder / OUTDATED / RECEIPT_NAME)
        fits = receipt.fingerprint == fingerprint and not result_files(folder)
        if fits and receipt.holds(folder / OUTDATED):
            for name in (*(Path(name).name for name in receipt.files), RECEIPT_NAME):
                (folder / OUTDATED / name).replace(folder / name)


def _checksum(paths: list[Path], row: dict[str, Any]) -> int:
    value = zlib.crc32(json.dumps(row, sort_keys=True).encode())
    for path in paths:
        value = zlib.crc32(path.read_bytes(), value)
    return value
