"""One title of a column: its words, its unit and its time zone, however they are spelled."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from capkit.core import parse_zone

#: Each unit's dimension and size.
UNITS = {
    "km": ("length", 1e3), "m": ("length", 1.0), "ft": ("length", 0.3048),
    "mi": ("length", 1609.344), "s": ("time", 1.0), "ms": ("time", 1e-3),
    "kms": ("speed", 1e3), "mps": ("speed", 1.0), "nm": ("moment", 1.0), "dyncm": ("moment", 1e-7),
}  # fmt: skip
_UNIT_SPELLINGS = {
    "kms": r"km_s(ec)?|kmps|km_per_s",
    "mps": r"m_s(ec)?|m_per_s",
    "nm": r"n_m|newton_met(er|re)s?",
    "dyncm": r"dyne?_?cm",
    "km": r"(km|kilomet(er|re)s?|км|千米|公里)",
    "m": r"(m|met(er|re)s?|м|米)",
    "ft": r"feet|foot",
    "mi": r"miles?",
    "ms": r"msec|milliseconds?",
    "s": r"secs?|seconds?",
}
_UNIT_ENDINGS = [(unit, re.compile(f"_(in_)?({s}|{unit})$")) for unit, s in _UNIT_SPELLINGS.items()]
_DEGREES = re.compile(r"(_(in_)?(deg|degrees?|decimal|dd|wgs_?84|utc|n|e|north|east))+$")
_DATUM = re.compile(r"_(b_?[sg]_?l|below_(mean_)?(sea_level|surface|ground|m?sl))(?=_|$)")
_KIND = "m(?:w[wcrbp]?|l[vr]?|b|s|d|c|j|jma)"
_MAGNITUDE = re.compile(rf"(?:magnitude|mag)_?({_KIND})|({_KIND})_?(?:magnitude|mag)")
_ZONE = re.compile(r"(?i)(?:utc|gmt)\s*[+\u2212-]\s*[\d:.]+|(?<=[(\[])[^)\]]+|(?<![^\W_])[^\W_]+")
_UNCLEAR_ZONES = ("local", "localtime", "lt", "cst", "cdt", "ist", "bst", "ast", "pt", "pacific")
_STATEMENT = re.compile(
    r"(?i)\b(?:time ?zone(?: is)?|times(?: are)?(?: given)?(?: in)?|time (?:is )?in|time is)[\s:=]+"
    r"((?:utc|gmt)\s*[+\u2212-]\s*[\d:.]*\d|\w+/[\w/]+|[^\W\d]+)"
)
_CLOCK_FORMAT = re.compile(r"(?i)[(\[](?=[^)\]]*(yy|hh))[ymdhst:/. -]+[)\]]")


class Title(NamedTuple):
    raw: str
    name: str  # in lower case, with _ between words
    stem: str  # without unit and zone
    unit: str
    zone: str  # "local" for one that is not named clearly
    sign: int  # -1 for degrees west or south


def plain_name(title: str) -> str:
    """'Depth (km)' and 'depth/km' become 'depth_km'."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", title[:200]))
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare).lower()))


@lru_cache(maxsize=4096)
def read_title(raw: str) -> Title:
    rest, zone = _without_zone(_CLOCK_FORMAT.sub("", unicodedata.normalize("NFKC", raw[:200])))
    words = plain_name(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", rest))
    stem, sign, unit = _DEGREES.sub("", _DATUM.sub("", words)), 1, ""
    if side := re.fullmatch(r"(.*lon\w*?)(_deg)?_w(est)?|(.*lat\w*?)(_deg)?_s(outh)?", stem):
        stem, sign = side[1] or side[4], -1
    stem = re.sub(r"(?<![a-z])mag(nitude)?_(value|m|richter|preferred)$", "magnitude", stem)
    stem = _MAGNITUDE.sub(lambda match: match[1] or match[2], stem)
    for name, ending in _UNIT_ENDINGS:
        if found := ending.search(stem):
            stem, unit = ending.sub("", stem[: found.start()]), name  # it may stand twice
            break
    return Title(raw, _DEGREES.sub("", plain_name(raw)), stem, unit, zone, sign)


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a line of units under the header."""
    if re.fullmatch(r"[\d\s.,:+\u2212-]*\d", cell):  # it would pass for a zone's offset
        return False
    plain = plain_name(cell)
    return read_title(f"time ({cell})").stem == "time" or plain in ("mw", "ml", "mb")


def zone_stated(remark: str) -> str:
    """The zone in a line such as "All times are in JST", or "" if it states none."""
    found = _STATEMENT.search(remark[:500])
    return _without_zone(f"time ({found[1]})")[1] if found else ""


def _without_zone(title: str) -> tuple[str, str]:
    if (
        not re.search(r"(?i)time|date|origin|hour|utc|gmt|arrival|[時时]|время", title)
        or "ffset" in title
    ):
        return title, ""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    for match in _ZONE.finditer(spaced):
        word = match[0].strip()
        if word.lower().removesuffix(" time") in _UNCLEAR_ZONES:
            word = "local"
        elif word.lower().removesuffix(" time") == "beijing":
            word = "UTC+8"
        elif word.isdecimal() or not _is_zone(word):
            continue
        rest = spaced[: match.start()] + spaced[match.end() :]
        if word == "local" and (named := _without_zone(rest))[1]:
            return named
        return rest if plain_name(rest) else "time", word
    return title, ""


def _is_zone(word: str) -> bool:
    try:
        parse_zone(word)
    except ValueError:
        return False
    return True
