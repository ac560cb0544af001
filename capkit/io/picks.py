"""Arrival times and first motions, from QuakeML or a table with a row for each pick or station."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain
from typing import Any, NamedTuple

from capkit.core import InputError
from capkit.io.table_notes import warn_of_table
from capkit.io.table_row import TableRow
from capkit.io.tables import each_row
from capkit.io.wide_picks import WIDE_COLUMNS, wide_phases, wide_time
from greens.support import parse_number

#: With the names of PhaseNet (station_id, phase_time) and of SeisBench (trace_id, peak_time).
_COLUMNS = {
    "station": (
        "sta", "station_code", "station_id", "station_name", "stn", "trace_id", "seed_id",
        "waveform_id", "nslc", "code", "name",
    ),
    "network": ("net", "network_code", "station_network_code"),
    "event": ("event_id", "evid", "source_id", "event_name", "id"),
    "phase": (
        "phase_hint", "phase_type", "phase_name", "phase_label", "phase_code", "pick_type",
        "pick_phase", "pha", "iphase", "wave", "wave_type", "type", "label",
    ),
    "time": (
        "arrival_time", "pick_time", "phase_time", "peak_time", "onset_time", "arrival", "onset",
        "pick", "datetime", "timestamp",
    ),
    "status": ("evaluation_status", "pick_status"),
    "date": ("arrival_date", "pick_date"),
    "time_s": ("travel_time_s", "travel_time", "tt", "seconds"),
    "polarity": ("first_motion", "pol", "fm", "phase_polarity", "trace_polarity", "pick_polarity"),
} | WIDE_COLUMNS  # fmt: skip
_SIGNS = dict.fromkeys(
    ("1", "+1", "1.0", "+", "u", "up", "c", "positive", "compression", "compressional"), 1
) | dict.fromkeys(
    ("-1", "-1.0", "-", "d", "down", "negative", "dilatation", "dilation", "dilatational"), -1
)
_NO_SIGN = (
    "",
    "0",
    "0.0",
    "?",
    "undecidable",
    "nan",
    "n/a",
    "na",
    "none",
    "null",
    "x",
    "n",
    "unknown",
)
_FIRST_P = ("P", "PG", "PN", "PB", "P*", "P1")
_LABEL = re.compile(r"(?i)[ie]?[ps][gnb*1vh]?")
#: HYPO71's remark on a P pick: onset, phase, first motion and weight, as in IPU0 or ePc.
_REMARK = re.compile(r"[IEie]?(P[gn]?) ?([UDCudc+-]?) ?[0-4]?")
_NO_LABEL = re.compile(r"sta|net|event|cha|comp|inst|band|loc|hemi|.*polarity")
#: A picker's polarity runs from -1 to 1, and means little near 0.
_SURE_POLARITY = 0.5


class Pick(NamedTuple):
    """`time` is absolute, or seconds after the origin, or None for a bare polarity."""

    station: str
    phase: str  # "P", "S", "SV" or "SH"
    time: datetime | float | None
    polarity: int = 0
    event: str = ""


def picks_from_event(event: Any) -> tuple[Pick, ...]:
    phases = {str(a.pick_id): a.phase for origin in event.origins for a in origin.arrivals}
    return tuple(
        Pick(
            f"{pick.waveform_id.network_code or ''}.{pick.waveform_id.station_code}".lstrip("."),
            "P",
            pick.time.datetime.replace(tzinfo=UTC),
            _SIGNS.get(str(pick.polarity), 0),
        )
        for pick in event.picks
        if (phases.get(str(pick.resource_id)) or pick.phase_hint or "").upper() in _FIRST_P
        and pick.evaluation_status != "rejected"
        and pick.waveform_id
        and pick.time
    )


def read_picks(table: Any) -> list[Pick]:
    """From a file or a DataFrame."""
    picks: list[Pick] = []
    phases: list[str] | None = None
    rejected = []
    for row in _rows(table):
        if phases is None:
            phases = wide_phases(row)
            _require_one_layout(row, phases)
        if not row.text("station"):
            raise row.error("the station is empty. Name it.")
        if row.text("status").lower() == "rejected":
            rejected.append(row.where)
            continue
        name, event = _station(row), row.text("event")
        for phase in phases:
            own = f"{phase}_polarity"
            time = wide_time(row, phase)
            sign = _sign(row, "polarity" if phase == phases[0] and own not in row.cells else own)
            if time is not None or sign:
                picks.append(Pick(name, _phase(phase), time, sign, event))
        if not phases or {"time", "time_s"} & row.cells.keys():
            time = row.time("time", "date") if row.has("time") else row.optional("time_s", 0, 3600)
            label, sign = _label(row), _sign(row, "polarity")
            if remark := _REMARK.fullmatch(label):
                label, sign = remark[1], sign or _SIGNS.get(remark[2].lower(), 0)
            picks.append(Pick(name, _phase(label), time, sign, event))
    if rejected:
        text = f"rejected picks were not read: this one and {len(rejected) - 1} more."
        warn_of_table("rows_left_out", rejected[0], text)
    return picks


def _rows(table: Any) -> Iterator[TableRow]:
    """Where nothing else names the station, `id` does, as in GaMMA's input."""
    try:
        return each_row(table, _COLUMNS, required=("station",))
    except InputError as refusal:
        by_id = _COLUMNS | {"station": ("id",), "event": _COLUMNS["event"][:-1]}
        try:
            rows = each_row(table, by_id, required=("station",))
            first = next(rows, None)
        except InputError:
            raise refusal from None
        if first is None or not re.match(r"\w*\.\w*[A-Za-z]", first.text("station")):
            raise
        return chain([first], rows)


def _label(row: TableRow) -> str:
    """Whatever its title, a column of P and S must count, or S picks would pass for P."""
    if row.text("phase")[:2].upper().lstrip("IE").startswith(("P", "S")):
        return row.text("phase")
    others = (cell for name, cell in row.cells.items() if not _NO_LABEL.match(name))
    return next(filter(_LABEL.fullmatch, others), row.text("phase"))


def _require_one_layout(row: TableRow, phases: list[str]) -> None:
    if not phases and not {"time", "time_s", "polarity"} & row.cells.keys():
        raise row.error("no column is named time, time_s, p_time or polarity. Rename one.")
    timed = [name for name in row.cells if name in WIDE_COLUMNS and "_time" in name[:7]]
    if timed and {"time", "time_s"} & row.cells.keys():
        raise row.error(
            f"the picks could be in the column time or in {timed[0]}. Remove or rename one."
        )


def _station(row: TableRow) -> str:
    """Pickers write NET.STA.LOC.CHA, or the name of the record's file."""
    parts = re.sub(r"(?i)\.(mseed|miniseed|sac|npz|h5)$", "", row.text("station")).split(".")
    if len(parts) > 1 and len(parts[0]) > 2 and re.fullmatch(r"\d\d|[BEHLS][HLN]\w?|", parts[1]):
        del parts[1:]  # STA.LOC.CHA or STA.CHA; a network's code has two letters
    network, code = parts[:2] if len(parts) > 1 else ("", parts[0])
    return f"{row.text('network') or network}.{code}".strip(".")


def _phase(label: str) -> str:
    """Without the mark of an impulsive or emergent onset, as in iP."""
    phase = re.sub(r"^[IE](?=[PS])|[ _-]?(WAVE|PHASE)$", "", label.upper()) or "P"
    return "P" if phase in _FIRST_P else phase


def _sign(row: TableRow, column: str) -> int:
    sign = row.text(column).lower().replace("\u2212", "-").replace(",", ".")
    if sign in _SIGNS or sign in _NO_SIGN:
        return _SIGNS.get(sign, 0)
    if (score := parse_number(sign)) is None or abs(score) > 1:
        raise row.error(f"the polarity is {sign[:40]!r}. Write +1 or -1, U or D, or nothing.")
    return (score >= _SURE_POLARITY) - (score <= -_SURE_POLARITY)
