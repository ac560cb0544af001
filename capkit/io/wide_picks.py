"""Wide tables of picks, with a column for each phase, as SeisBench's metadata have them."""

from datetime import datetime, timedelta

from capkit.io.table_row import TableRow
from greens.support import parse_number

PHASES = ("p", "pg", "pn", "pb", "p1", "s", "sg", "sn", "s1", "sv", "sh")
_TIMES = (
    "{}_arrival_time", "{}_arrival", "{}_pick", "{}_pick_time", "{}_onset", "{}_onset_time",
    "trace_{}_arrival_time", "time_{}", "arrival_{}", "arrival_time_{}", "pick_{}", "t{}", "{}",
    "{}_arr", "{}_wave_arrival", "{}_wave_time",
)  # fmt: skip
_SPANS = ("{}_travel_time_s", "{}_travel_time", "{}_tt", "tt_{}", "{}_s", "t{}_s", "{}_arrival_s")
_KINDS = {
    "time": _TIMES,
    "time_s": (*_SPANS, "travel_time_{}", "path_{}_travel_s", "{}_travel_s"),
    "sample": ("trace_{}_arrival_sample", "{}_arrival_sample"),
    "polarity": ("{}_pol", "polarity_{}", "{}_first_motion", "trace_{}_polarity"),
}
WIDE_COLUMNS = {
    f"{phase}_{kind}": tuple(spelling.format(phase) for spelling in spellings)
    for phase in PHASES
    for kind, spellings in _KINDS.items()
} | {
    "trace_start_time": (),
    "trace_sampling_rate_hz": ("sampling_rate", "sampling_rate_hz"),
    "trace_dt_s": (),
}


def wide_phases(row: TableRow) -> list[str]:
    return [phase for phase in PHASES if any(f"{phase}_{kind}" in row.cells for kind in _KINDS)]


def wide_time(row: TableRow, phase: str) -> datetime | float | None:
    """An absolute time if the row has one, else the seconds after the origin."""
    if row.has(column := f"{phase}_time"):
        if abs(parse_number(row.text(column)) or 1e9) < 1e5:
            raise row.error(
                f"{column} is {row.text(column)}, which could count from the origin or from the "
                f"record's start. Write the full time, or name the column {phase}_travel_time."
            )
        return row.time(column, date_column="date")
    if row.has(column := f"{phase}_sample"):
        if row.has("trace_start_time") and (interval := _interval_s(row)):
            seconds = row.number(column, -1e7, 1e8) * interval
            try:
                return row.time("trace_start_time") + timedelta(seconds=seconds)
            except OverflowError:
                raise row.error(f"{column} lies outside the calendar. Correct it.") from None
        if not row.has(f"{phase}_time_s"):
            raise row.error(
                "a pick that counts samples needs trace_start_time and trace_sampling_rate_hz. "
                "Add those columns."
            )
    return row.optional(f"{phase}_time_s", 0, 3600)


def _interval_s(row: TableRow) -> float | None:
    rate = row.optional("trace_sampling_rate_hz", 0.01, 1e6)
    return 1 / rate if rate else row.optional("trace_dt_s", 1e-6, 100)
