"""Which title of a header is which column, and which titles only look like one."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from capkit.io.titles import UNITS, Title, read_title

#: Each column's name, and its other spellings in order of preference.
Columns = Mapping[str, Sequence[str]]
_Index = dict[tuple[str, str], tuple[str, int]]

_MAGNITUDES = ("mww", "mwc", "mwr", "mwb", "mwp", "mlv", "mlr", "mj", "mjma", "mc")
#: Spellings that hold in every table that has the column.
_SPELLINGS = {
    "id": ("eid", "cuspid", "unid", "event_no", "event_number", "event_index", "event_code"),
    "time": ("time_stamp", "origin", "t0", "otime"),
    "latitude": ("latr", "latitud", "breite", "纬度", "緯度", "위도", "широта"),
    "longitude": ("lonr", "longitud", "lange", "经度", "経度", "經度", "경도", "долгота"),
    "depth_km": ("depr", "profundidad", "profondeur", "tiefe", "深度", "深さ", "깊이", "глубина"),
    "magnitude": ("magnitud", "magnitudo", "震级", "規模", "규모", "магнитуда"),
    "mw": _MAGNITUDES[:5],
    "moment_nm": ("m0", "moment", "scalar_moment", "seismic_moment"),
    "strike": ("strike_1", "np1_strike", "strike_np1", "str1", "strike_a"),
    "dip": ("dip_1", "np1_dip", "dip_np1", "dip_a"),
    "rake": ("rake_1", "np1_rake", "rake_np1", "slip1", "rake_a"),
    "time_zone": (
        "tz",
        "utc_offset",
        "utc_offset_h",
        "utc_offset_hours",
        "gmt_offset",
        "tz_offset",
    ),
}
_OTHER_MAGNITUDES = ("local_magnitude", "moment_magnitude", "mw", "ml", "md", "mb", "ms", "m")
_OF_EVENT = re.compile(
    r"(event|ev|eq|earthquake|origin|source|src|preferred|pref|focal|hypo(cent(er|re|ral))?"
    r"|epi(cent(er|re|ral))?)(?=.)"
)
_OF_STATION = re.compile(r"(station|sta|site|receiver)(?=lat|lon)")
_NAMES = ("id", "station", "network", "event", "first", "second", "date", "phase")
CLOCK = {
    "year": ("year", "yr", "yyyy", "yy"),
    "month": ("month", "mon", "mo", "mm"),
    "day": ("day", "dy", "dd"),
    "day_of_year": ("doy", "jday", "julday", "julian_day", "day_of_year"),
    "hour": ("hour", "hours", "hr", "hh"),
    "minute": ("minute", "minutes", "min", "mi", "mn", "mm"),
    "second": ("second", "sec", "seconds", "sc", "ss"),
    "millisecond": ("msec", "msecs", "millisecond", "milliseconds"),
}
_LOOKS = {
    "depth_km": r"depth|(^|_)dep($|_)|^z$|elev",
    "magnitude": r"magn|(^|_)mag($|_)",
    "moment_nm": r"moment$|moment_(?!t|mag)|(^|_)m0",
    "duration_s": r"durat",
    "time_zone": r"^(time_)?(zone|offset)$|time_?zone|offset_?(h|utc)|(utc|gmt)_?off|(^|_)tz($|_)",
    "polarity": r"polarit|motion",
}
_ABOUT = re.compile(
    r"err|unc|sigma|std|type|source$|author|agency|nst|fix|count|method|quality|flag|min|max|score"
)


@dataclass
class Header:
    """A name for each title; where none of the caller's fits, the title's plain name."""

    titles: list[Title]
    names: list[str]
    scales: dict[str, float] = field(default_factory=dict)
    zones: dict[str, str] = field(default_factory=dict)
    clock: dict[str, int] = field(default_factory=dict)  # where the parts of the time stand
    #: Titles that fit a column for which another was preferred.
    spare: dict[int, str] = field(default_factory=dict)
    twice: list[str] = field(default_factory=list)

    def lacks(self, required: Sequence[str]) -> list[str]:
        have = {*self.names, *["time"] * ("second" in self.clock)}
        return [name for name in required if name not in have]


def read_header(cells: Sequence[str], columns: Columns) -> Header:
    titles = [read_title(cell) for cell in cells]
    header = Header(titles, [title.name for title in titles])
    index = _index(columns)
    prefix = _OF_STATION if "station" in columns else _OF_EVENT
    header.clock = _clock(titles, prefix) if "time" in columns else {}
    fits: dict[str, list[tuple[tuple[int, ...], int, float]]] = {}
    for i, title in enumerate(titles):
        if i not in header.clock.values() and (fit := _fit(title, index, prefix)):
            column, rank, scale = fit
            fits.setdefault(column, []).append((rank, i, scale))
    if "time" not in fits and "date" in fits and "latitude" in columns and not header.clock:
        fits["time"] = fits.pop("date")  # the column named date may hold the time of day too
    for column, found in fits.items():
        for order, (rank, i, scale) in enumerate(sorted(found)):
            if order:
                header.spare[i] = column
                header.twice += [column] * (rank == min(found)[0])
                header.names[i] += "_2" * (header.names[i] == column)
                continue
            header.names[i] = column
            header.scales[column] = scale * titles[i].sign
            header.zones[column] = titles[i].zone
    if "time" in fits:  # only a date can be missing
        header.clock = {k: i for k, i in header.clock.items() if k in list(CLOCK)[:4]}
    elif "hour" in header.clock:
        header.zones["time"] = titles[header.clock["hour"]].zone
    return header


def lookalikes(header: Header, columns: Columns) -> Iterator[tuple[str, str]]:
    """Unused titles that resemble a column that the table lacks, each with that column."""
    have = set(header.names)
    have |= {"depth_km", "depth_m"} if have & {"depth_km", "depth_m"} else set()
    have |= {"moment_nm"} if "mw" in have else set()
    have |= {"time", "date", "time_s"} if "time" in have or header.clock else set()
    lacking = [name for name in _spellings(columns) if name not in have and name != "depth_m"]
    for i, (title, name) in enumerate(zip(header.titles, header.names, strict=True)):
        if name in columns or i in header.spare or i in header.clock.values():
            continue
        about = _ABOUT.search(name) and not re.search(_LOOKS["time_zone"], name)
        for column in () if about else lacking:
            stem = _split_unit(column)[0]
            near = len(stem) > 3 and difflib.get_close_matches(stem, [title.stem], cutoff=0.8)
            if near or re.search(_LOOKS.get(column, "$^"), name or "_"):
                yield title.raw, column
                break


def _spellings(columns: Columns) -> dict[str, tuple[str, ...]]:
    listed = {**columns, **({"time_zone": ()} if "time" in columns else {})}
    every = {name: (name, *others, *_SPELLINGS.get(name, ())) for name, others in listed.items()}
    if "magnitude" in every:
        moment = every.get("mw", ())
        every["magnitude"] += tuple(n for n in _OTHER_MAGNITUDES + _MAGNITUDES if n not in moment)
        every["magnitude"] += ("catalog_magnitude",)
    if "depth_km" in every:
        every["depth_km"] += ("centroid_depth", "catalog_depth")
    return every


def _split_unit(name: str) -> tuple[str, str]:
    if name in ("rayleigh", "love"):
        return name, "kms"
    stem, _, unit = name.replace("_km_s", "_kms").rpartition("_")
    return (stem, unit) if stem and unit in UNITS else (name, "")


def _index(columns: Columns) -> _Index:
    """For each spelling and kind of unit (none, if it is written out), the column and its rank."""
    index: _Index = {}
    for column, names in _spellings(columns).items():
        unit = _split_unit(column)[1]
        for rank, name in enumerate(names):
            if column != "moment_nm" or name.endswith("_nm"):  # dyne·cm is as common as N·m
                index.setdefault((name.replace("_", ""), ""), (column, rank))
            if unit:
                key = _split_unit(name)[0].replace("_", ""), UNITS[unit][0]
                index.setdefault(key, (column, rank))
    return index


def _fit(
    title: Title, index: _Index, prefix: re.Pattern[str]
) -> tuple[str, tuple[int, ...], float] | None:
    """The column that a title names, with its rank among such titles, and its scale."""
    stem, vague = title.stem.replace("_", ""), int(title.zone == "local")
    kind, size = UNITS.get(title.unit, ("", 1.0))
    for stripped in range(3):
        for converted, key in enumerate([(stem + title.unit, ""), (stem, kind)]):
            if key in index:
                column, place = index[key]
                order = (place, stripped) if column == "magnitude" else (stripped, place)
                scale = size / UNITS[_split_unit(column)[1]][1] if converted else 1.0
                return column, (vague, *order, converted, title.zone.lower() != "utc"), scale
        if not (found := prefix.match(stem)):
            break
        stem = stem[found.end() :]
    return None


def _clock(titles: list[Title], prefix: re.Pattern[str]) -> dict[str, int]:
    """Of two columns named mm, the first is the month."""
    stems = [re.sub(rf"^{prefix.pattern}_", "", t.stem if t.zone else t.name) for t in titles]
    found: dict[str, int] = {}
    for part, names in CLOCK.items():
        places = [i for i, stem in enumerate(stems) if stem in names and i not in found.values()]
        if part == "month" and "year" not in found:
            continue
        if len(places) == 1 or (places and part == "month" and stems[places[0]] == "mm"):
            found[part] = places[0]
    if "second" in found and titles[found["second"] + 1 :][:1] == [read_title("ms")]:
        found["millisecond"] = found["second"] + 1  # the magnitude is spelled Ms
    date = ("year", "month", "day") if "day" in found else ("year", "day_of_year")
    clock = ("hour", "minute", "second")
    kept = [part for group in (date, clock) if set(group) <= set(found) for part in group]
    kept += ["millisecond"] * ("second" in kept and "millisecond" in found)
    return {part: found[part] for part in kept}


def is_name(column: str) -> bool:
    """Whether tables often have several such columns, of which the first is rightly taken."""
    return column in _NAMES
