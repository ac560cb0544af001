"""Tables of stations or channels, with or without epochs. FDSN's text format is one."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from obspy import UTCDateTime

from capkit.io.epochs import Epoch, from_dip
from capkit.io.tables import TableRow, each_row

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
        epochs.append(Epoch(code, source, network or None, None, None, start, end, place))
        if named:
            axis = from_dip(
                channel, row.optional("azimuth", -360, 360), row.optional("dip", -90, 90)
            )
            # A spreadsheet turns the location 00 into 0.
            own = location.zfill(2 * location.isdigit()) if "location" in row.columns else None
            epochs.append(
                Epoch(code, source, network or None, own, channel, start, end, place, axis)
            )
    return epochs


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
