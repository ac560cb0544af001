"""The results that a folder offers for review: its own, or those of a batch."""

from pathlib import Path
from typing import NamedTuple

from capkit.core import InputError
from capkit.io import read_batch_rows, reviews_of


class Listed(NamedTuple):
    folder: Path
    row: dict[str, str]  # of a batch's catalog.csv; empty for a single result

    @property
    def is_reviewed(self) -> bool:
        return bool(reviews_of(self.folder))


def list_results(place: Path) -> list[Listed]:
    """Those of a batch come worst first: by grade, then by the chance of being right."""
    folder = (place.parent if place.is_file() else place).resolve()
    if (folder / "result.json").is_file():
        return [Listed(folder, {})]
    if not (folder / "catalog.csv").is_file():
        raise InputError(
            f"{place} holds neither result.json nor catalog.csv. Give the output of a run."
        )
    rows = [row for row in read_batch_rows(folder / "catalog.csv") if row["status"] == "solved"]
    rows.sort(key=lambda row: row.get("probability", ""))
    rows.sort(key=lambda row: row.get("quality", ""), reverse=True)
    listed = [Listed((folder / "events" / Path(row["folder"]).name).resolve(), row) for row in rows]
    listed = [each for each in listed if each.folder.parent == folder / "events"]
    if not listed:
        raise InputError(f"{folder / 'catalog.csv'} lists no solved event. Run the batch again.")
    return listed
