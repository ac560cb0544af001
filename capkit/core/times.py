"""Dates and times as people write them."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?P<date>.*?)[t ,_]+(?P<h>\d\d?):(?P<m>\d\d)(:(?P<s>\d\d?([.,]\d*)?))? ?(?P<half>[ap]m)?"
    r" ?(z|utc|gmt)?((?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[t _]?(\d\d)(\d\d)(\d\d(?:\.\d*)?)z?")


def parse_time(text: str, day_first: bool | None = None) -> datetime:
    """A UTC time. Raises ValueError, with the cause, where the text is unclear or lacks seconds."""
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if compact := _COMPACT.fullmatch(plain):
        plain = "{}-{}-{} {}:{}:{}".format(*compact.groups())
    match = _CLOCK.fullmatch(plain)
    if not match:
        raise ValueError(f"{text!r} is not a date with a time of day")
    if match["s"] is None:
        raise ValueError(f"{text!r} has no seconds, which a spreadsheet may have cut off")
    hour, minute, second = int(match["h"]), int(match["m"]), float(match["s"].replace(",", "."))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    zone = 60 * int(match["zh"] or 0) + int(match["zm"] or 0)
    year, month, day = _date(match["date"], text, day_first)
    try:
        if second >= 61:
            raise ValueError("seconds must be under 61")
        start = datetime(year, month, day, hour, minute, tzinfo=UTC)
    except ValueError as error:
        raise ValueError(f"{text!r} is no time: {error}") from None
    return start + timedelta(seconds=second, minutes=zone if match["sign"] == "-" else -zone)


def _date(date: str, text: str, day_first: bool | None) -> tuple[int, int, int]:
    numbers = re.findall(r"\d+", date)
    named = [i for i, month in enumerate(_MONTHS, 1) if month in date]
    years = [number for number in numbers if len(number) == 4]
    if len(years) != 1 or len(numbers) + len(named) != 3:
        raise ValueError(f"{text!r} lacks a day, a month or a four-digit year")
    year, rest = int(years[0]), [int(number) for number in numbers if len(number) != 4]
    if named:
        return year, named[0], rest[0]
    first, second = rest
    if numbers[0] == years[0] or first == second:
        return year, first, second
    if "." in date or max(rest) > 12:
        day_first = "." in date or first > 12
    if day_first is None:
        raise ValueError(f"{text!r} could have the day or the month first")
    return (year, second, first) if day_first else (year, first, second)


def format_time(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
