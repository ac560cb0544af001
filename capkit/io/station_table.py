"""Tables of stations or channels, with or without epochs. FDSN's text format is one."""

import re
import unicodedata
from functools import partial
from pathlib import Path
from typing import Any

from obspy import UTCDateTime

from capkit.io.epochs import Epoch, from_dip
from capkit.io.table_row import TableRow
from capkit.io.tables import each_row
from greens.support import parse_number

_COLUMNS = {
    "station": (
        "sta",
        "station_code",
        "stationcode",
        "station_name",
        "code",
        "site_code",
        "station_id",
        "stn",
        "name",
        "kstnm",
    ),
    "network": ("net", "network_code", "networkcode", "knetwk"),
    "latitude": ("lat", "stla", "station_latitude"),
    "longitude": ("lon", "long", "lng", "stlo", "station_longitude"),
    "location": ("loc", "location_code"),
    "channel": ("cha", "chan", "channel_code"),
    "elevation_m": ("elevation", "elev", "elev_m", "stel"),
    "burial_m": ("burial", "sensor_depth", "sensor_depth_m", "stdp"),
    "channel_depth_m": ("depth",),  # beside a station alone, it may be the water's or an event's
    "azimuth": (),
    "dip": (),
    "start": ("starttime", "start_time", "start_date", "startdate", "ondate", "on_date"),
    "end": ("endtime", "end_time", "end_date", "enddate", "offdate", "off_date"),
}
_REQUIRED = ("station", "latitude", "longitude")


def read_station_table(table: Any) -> list[Epoch]:
    """From a path or a DataFrame."""
    source = table.name if isinstance(table, Path) else "the table of stations"
    epochs, seen = [], dict[tuple[str, ...], tuple[float, float]]()
    for row in each_row(table, _COLUMNS, _REQUIRED):
        place = row.number("latitude", -90, 90), row.number("longitude", -360, 360)
        network, _, code = _code(row, "station").rpartition(".")
        if not code:
            raise row.error("the station is empty. Name it.")
        network, channel = _code(row, "network") or network, _code(row, "channel")
        location = row.text("location").strip("-? ")
        start, end = _time(row, "start"), _time(row, "end")
        named = bool(re.fullmatch(r"\w{3}", channel))
        key = network, code, location * named, channel * named, str(start)
        if seen.setdefault(key, place) != place:
            raise row.error(
                f"{code} is listed twice, at different places. Remove one, or give each its "
                "start and end."
            )
        ground, burial = _metres(row, "elevation_m"), _metres(row, "burial_m")
        epoch = partial(Epoch, code, source, network or None, elevation_m=ground)
        epochs.append(epoch(None, None, start, end, place, burial_m=None if named else burial))
        if named:
            axis = from_dip(
                channel, row.optional("azimuth", -360, 360), row.optional("dip", -90, 90)
            )
            # A spreadsheet turns the location 00 into 0.
            own = location.zfill(2 * location.isdigit()) if "location" in row.columns else None
            burial = _metres(row, "channel_depth_m") if burial is None else burial
            epochs.append(epoch(own, channel, start, end, place, axis, burial_m=burial))
    return epochs


def _metres(row: TableRow, column: str) -> float | None:
    """Most runs need no heights, so one that cannot be read is unknown, and no fault."""
    value = parse_number(row.cells.get(column, ""))
    return None if value is None else value * row.scales.get(column, 1.0)


def _code(row: TableRow, column: str) -> str:
    return unicodedata.normalize("NFKC", row.text(column)).upper().strip(". ")


def _time(row: TableRow, column: str) -> Any:
    """An epoch's limit needs neither seconds nor a time of day."""
    text = row.text(column)
    if not row.has(column) or text.lower() in ("-1", "present", "open", "now", "current"):
        return None
    if re.fullmatch(r"[12]\d{3}", text):  # the whole of that year counts
        return UTCDateTime(int(text) + (column == "end"), 1, 1)
    if re.fullmatch(r"\d{5}(\.\d*)?", text):  # a spreadsheet's count of days
        return UTCDateTime(1899, 12, 30) + 86400 * float(text)
    if day := re.fullmatch(r"(\d{4})[,.]?([0-3]\d\d)", text):  # year and day of the year
        return UTCDateTime(max(int(day[1]), 1), 1, 1) + 86400 * (int(day[2]) - 1)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    if ":" not in text:
        text += " 00:00:00"
    elif text.count(":") == 1:
        text = re.sub(r":\d\d", r"\g<0>:00", text)
    return UTCDateTime(TableRow(row.where, {column: text}, row.day_first).time(column))
