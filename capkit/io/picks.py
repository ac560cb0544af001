"""Arrival times and first motions, from QuakeML or a typed table."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from capkit.io.tables import read_table

_COLUMNS = {
    "station": ("sta", "station_code", "code", "name"),
    "network": ("net", "network_code"),
    "event": ("event_id", "eventid", "evid", "id"),
    "phase": ("phase_hint", "type"),
    "time": ("arrival_time", "pick_time", "arrival", "datetime"),
    "date": (),
    "time_s": ("travel_time_s", "travel_time", "seconds"),
    "polarity": ("first_motion", "pol", "fm"),
}
_SIGNS = dict.fromkeys(("1", "+1", "1.0", "+", "u", "up", "c", "positive"), 1) | dict.fromkeys(
    ("-1", "-1.0", "-", "d", "down", "negative"), -1
)
_NO_SIGN = ("", "0", "0.0", "?", "undecidable", "nan", "n/a", "na", "none", "null")
_FIRST_P = ("P", "PG", "PN", "PB", "P*")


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


def _phase(label: str) -> str:
    """Without the mark of an impulsive or emergent onset, as in iP."""
    return re.sub(r"^[IE](?=[PS])", "", label.upper()) or "P"


def read_picks(path: Path) -> list[Pick]:
    picks = []
    for row in read_table(path, _COLUMNS, required=("station",)):
        phase, sign = _phase(row.text("phase")), row.text("polarity").lower()
        sign = sign.replace("\u2212", "-").replace(",", ".")
        if not row.text("station"):
            raise row.error("the station is empty. Name it.")
        if sign not in _SIGNS and sign not in _NO_SIGN:
            raise row.error(f"the polarity is {sign!r}. Write +1 or -1, U or D, or nothing.")
        if not {"time", "time_s", "polarity"} & set(row.columns):
            raise row.error("no column is named time, time_s or polarity. Rename one.")
        time: datetime | float | None = row.optional("time_s", 0, 3600)
        if row.has("time"):
            time = row.time("time", date_column="date")
        name = f"{row.text('network')}.{row.text('station')}".lstrip(".")
        phase = "P" if phase in _FIRST_P else phase
        picks.append(Pick(name, phase, time, _SIGNS.get(sign, 0), row.text("event")))
    return picks
