"""Dates and times as people write them."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?P<date>.*?)[t ,_]+(?P<h>\d\d?):(?P<m>\d\d?)(:(?P<s>\d\d?([.,]\d*)?))? ?"
    r"((?P<half>[ap])\.?m\b\.?)? ?(?P<zone>[a-z(+-].*)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(?i)(\d{4})-?(\d\d)-?(\d\d)[t _]?(\d\d)(\d\d)(\d\d(?:\.\d*)?)(z?)")
_IN_WORDS = re.compile(r" ?(\d\d?)[时時시] ?(\d\d?)[分분] ?([\d.]+)[秒초]")
_OFFSET = re.compile(r"(?:utc|gmt|ut)? ?([+-]) ?(\d\d?)(?::?([0-5]\d)|(\.\d+))?")
#: Hours east of Greenwich. CST, IST, BST and AST are missing because each names several zones.
_ZONES = {
    "z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
    "msk": 3, "trt": 3, "wib": 7, "wita": 8, "bjt": 8, "hkt": 8, "awst": 8, "jst": 9, "kst": 9,
    "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "hst": -10, "akst": -9, "akdt": -8, "pst": -8,
    "pdt": -7, "mst": -7, "mdt": -6, "est": -5, "edt": -4, "北京时间": 8, "日本時間": 9,
}  # fmt: skip


def parse_time(text: str, day_first: bool | None = None, zone: str = "") -> datetime:
    """A UTC time. Raises ValueError, with the cause, where the text is unclear or lacks seconds.

    `zone` holds for a time that names none.
    """
    if len(text) > 80:
        raise ValueError(f"{text[:40]!r}... is not a date with a time of day")
    plain = " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").split())
    if compact := _COMPACT.fullmatch(plain):
        plain = "{}-{}-{} {}:{}:{}{}".format(*compact.groups())
    elif unix := _unix_time(plain):
        return unix
    match = _CLOCK.fullmatch(_IN_WORDS.sub(r" \1:\2:\3", plain))
    if not match and re.fullmatch(r"\d{5}([.,]\d+)?", plain):
        raise ValueError(f"{text!r} seems to be a spreadsheet's count of days, not a date")
    if not match:
        raise ValueError(f"{text!r} is not a date with a time of day")
    if match["s"] is None:
        raise ValueError(f"{text!r} has no seconds, which a spreadsheet may have cut off")
    hour, minute, second = int(match["h"]), int(match["m"]), float(match["s"].replace(",", "."))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] in "pP")
    year, month, day = _date(match["date"].lower(), text, day_first)
    place = parse_zone(match["zone"] or zone or "utc")
    try:
        if second >= 61:
            raise ValueError("seconds must be under 61")
        start = datetime(year, month, day, hour, minute, tzinfo=place)
        if start.utcoffset() != start.replace(fold=1).utcoffset():
            raise ValueError(f"the clocks of {place} changed in that hour")
        return start.astimezone(UTC) + timedelta(seconds=second)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{text!r} is no time: {error}") from None


@lru_cache(maxsize=64)
def parse_zone(text: str) -> tzinfo:
    """From UTC+8, -08:00, JST or Asia/Tokyo. Raises ValueError with the cause."""
    name = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip(" ()")
    if name.lower() in _ZONES:
        return timezone(timedelta(hours=_ZONES[name.lower()]))
    if offset := _OFFSET.fullmatch(re.sub(r"^(?=\d)", "+", name.lower())):
        hours = int(offset[2]) + int(offset[3] or 0) / 60 + float(offset[4] or 0)
        if hours <= 14:
            return timezone(timedelta(hours=-hours if offset[1] == "-" else hours))
    if re.fullmatch(r"[A-Za-z]+(/[A-Za-z_-]+){1,2}", name):
        for spelling in (name, name.title()):
            try:
                return ZoneInfo(spelling)
            except (KeyError, ValueError, OSError):
                continue
    raise ValueError(f"{text[:40]!r} does not name one time zone, as UTC+8 or Asia/Tokyo does")


def _unix_time(text: str) -> datetime | None:
    """Seconds or milliseconds since 1970. Up to 2030 they cannot be taken for 19YYMMDDHH."""
    if not re.fullmatch(r"1[0-8]\d{8}(\d{3}|\.\d*)?", text):
        return None
    seconds = int(text) / 1e3 if text[10:].isdecimal() else float(text)
    return datetime.fromtimestamp(seconds, UTC)


def _date(date: str, text: str, day_first: bool | None) -> tuple[int, int, int]:
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", date):
        return int(compact[1]), int(compact[2]), int(compact[3])
    if ordinal := re.fullmatch(r"([12]\d{3})[-.,/ ](\d{3})", date):
        day = datetime(int(ordinal[1]), 1, 1) + timedelta(int(ordinal[2]) - 1)
        if day.year == int(ordinal[1]):
            return day.year, day.month, day.day
    numbers = re.findall(r"\d+", date)
    named = [i for i, month in enumerate(_MONTHS, 1) if month in date]
    years = [number for number in numbers if len(number) == 4]
    if len(years) != 1 or len(numbers) + len(named) != 3 or len(named) > 1:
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
