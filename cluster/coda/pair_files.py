"""Tables of pairs, as `measure_pairs` writes them or as users type them."""

from collections import defaultdict

import pandas as pd

from capkit.core import NoSolutionError
from capkit.io import Table, table_rows

PAIR_COLUMNS = {"first": ("event_a", "id1", "a"), "second": ("event_b", "id2", "b")}
#: For each event, its partners: the angle between the tensors and its standard error, in degrees.
Angles = dict[str, dict[str, tuple[float, float]]]


def read_pairs(pairs: Table) -> pd.DataFrame:
    rows = []
    for row in table_rows(pairs, PAIR_COLUMNS, ("first", "second", "separation_m")):
        best, low, high = (
            row.optional(name, 0, 1e6) for name in ("separation_m", "low_m", "high_m")
        )
        if best is not None and (low is None or high is None):
            error = row.optional("error_m", 0, 1e6) or 0.15 * best
            low, high = best - 1.645 * error, best + 1.645 * error
        if low is None or row.text("first") == row.text("second"):
            raise row.error("a pair needs two events, and separation_m or low_m. Correct that row.")
        rows.append(
            (row.text("first"), row.text("second"), best, low, None if best is None else high)
        )
    if not rows:
        raise NoSolutionError("No pair has a distance. See the warnings of their measurement.")
    table = pd.DataFrame(rows, columns=["first", "second", "separation_m", "low_m", "high_m"])
    return table.astype(dict.fromkeys(table.columns[2:], float))


def read_angles(pairs: Table) -> Angles:
    angles: Angles = defaultdict(dict)
    names = ("angle_deg", "angle_low_deg", "angle_high_deg")
    for row in table_rows(pairs, PAIR_COLUMNS, ("first", "second", *(n[:-4] for n in names))):
        if row.has("angle"):
            best, low, high = (row.number(name[:-4], 0, 180) for name in names)
            first, second = row.text("first"), row.text("second")
            angles[first][second] = angles[second][first] = best, max((high - low) / 3.29, 2.0)
    return angles
