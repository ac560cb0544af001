"""force_history.csv: a force through time."""

from capkit.core import ForceHistory
from capkit.io.table_body import TABLE_VERSION

_COMPONENTS = "north", "east", "down"


def force_history_csv(history: ForceHistory) -> str:
    """Seconds after the catalog's time, the force on the Earth in N, then its 90% interval."""
    columns = {"time_s": history.time_s}
    for suffix, rows in (
        ("", history.force_ned),
        ("_low", history.low_ned),
        ("_high", history.high_ned),
    ):
        columns |= {f"{c}{suffix}_n": row for c, row in zip(_COMPONENTS, rows or (), strict=False)}
    columns["format_version"] = [TABLE_VERSION] * len(history.time_s)
    lines = [
        ",".join(f"{value + 0.0:.7g}" for value in row)
        for row in zip(*columns.values(), strict=True)
    ]
    return "\n".join([",".join(columns), *lines]) + "\n"
