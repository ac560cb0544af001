"""The catalog.csv that a batch writes, read back as text."""

import csv
import io
from pathlib import Path

from capkit.core import InputError
from capkit.io.table_row import without_text_mark
from greens.support import read_text


def read_batch_rows(path: Path) -> list[dict[str, str]]:
    rows = [
        {title: without_text_mark(cell or "") for title, cell in row.items() if title}
        for row in csv.DictReader(io.StringIO(read_text(path)))
    ]
    if not rows or not {"event_id", "status", "folder", "moment_tensor_ned"} <= set(rows[0]):
        raise InputError(
            f"{path} is not the catalog.csv of a batch. Give the batch's output folder."
        )
    return rows
