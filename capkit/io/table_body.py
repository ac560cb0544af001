"""The rows under a header. None is left out, and no column that matters, without a word."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import chain, islice, zip_longest
from typing import Any

from capkit.core import InputError
from capkit.io.columns import Columns, Header, is_name, lookalikes
from capkit.io.split_angles import angle_parts, joined_angle
from capkit.io.table_notes import note_columns, some, warn_of_table
from capkit.io.table_row import TableRow
from greens.support import Row, parse_number

#: The last column of every CSV that capkit writes. Raise it when a column changes its meaning.
TABLE_VERSION = 1

_SAMPLE = 500
_SHORT_DATE = re.compile(r"(\d\d?)[/-](\d\d?)[/-]\d{4}")
_ZONE = re.compile(r"(?i)utc|gmt|[+-]\d\d:\d\d$|[a-z]{4,}/[a-z]|(?-i:[A-Z]{2,3}T)$")
_NO_MAGNITUDE = re.compile(r"(-?9{3,}|-99)(\.[09]*)?|-9\.9+")
_NEVER_MARKED = ("station", "network", "time", "date", "latitude", "longitude", "strike")


def rows_under(
    header: Header,
    top: Row,
    rows: Iterator[Row],
    columns: Columns,
    labels: Sequence[Any] | None = None,
) -> Iterator[TableRow]:
    """`top` is the header's own row. Only a DataFrame's rows have `labels`."""
    where = str(top.path) if labels is None else "The table"
    if header.twice:
        place = f"{where}, line {top.line}" if labels is None else where
        raise InputError(f"{place}: two columns are both {header.twice[0]}. Remove or rename one.")
    rows = _data_rows(header, top, rows)
    sample = list(islice(rows, _SAMPLE))
    if not sample:
        raise InputError(f"{where} has a header but no rows. Add some.")
    if _day_first(sample) is None and any(_SHORT_DATE.match(c) for c in sample[0].cells):
        sample += rows  # a later row may settle it
    day_first = _day_first(sample)
    angles = angle_parts(header, sample[:_SAMPLE])
    _report(header, where, sample[:_SAMPLE], columns, angles)
    for row in chain(sample, rows):
        place = f"{where}, line {row.line}" if labels is None else f"row {labels[row.line]}"
        made = TableRow(place, _by_name(header, row), day_first, header.scales, header.zones)
        if (parse_number(made.cells.pop("format_version", "")) or 0) > TABLE_VERSION:
            raise made.error("this table comes from a newer capkit. Upgrade capkit to read it.")
        for column, parts in angles.items():
            made.cells[column] = joined_angle(column, made.cells[column], parts, row)
        _settle_magnitudes(header, made)
        yield made


def _settle_magnitudes(header: Header, row: TableRow) -> None:
    """Catalogs fill whichever magnitude they have, and leave the others empty, at 0 or at 999."""
    for column in ("magnitude", "mw"):
        others = [header.names[i] for i, name in header.spare.items() if name == column]
        for name in (column, *others):
            if _NO_MAGNITUDE.fullmatch(row.cells.get(name, "")):
                row.cells[name] = ""
        for other in (row.cells.get(name, "") for name in others):
            is_filler = parse_number(row.cells[column]) == 0 and (parse_number(other) or 0) > 1.5
            if is_filler or not row.has(column):
                row.cells[column] = other


def _data_rows(header: Header, top: Row, rows: Iterator[Row]) -> Iterator[Row]:
    width, hidden = len(header.names), []
    titles = [cell.lower() for cell in top.cells]
    for row in rows:
        first = row.cells[0] if row.cells else ""
        if first.lower() == titles[0] and [cell.lower() for cell in row.cells] == titles:
            continue  # files that were joined
        if first[:2] in ("--", "==", ":-") and not "".join(row.cells).strip("-=:+ "):
            continue
        if first.lower().rstrip(":") in ("total", "totals", "average") and not first.isupper():
            raise row.error("this row sums up the others. Remove it.")
        if row.ragged and len(row.cells) == width + 1:
            row = _with_joined_time(row)
        if row.is_comment:
            if 2 * len(row.cells) > width and _holds_values(row):
                _refuse_if_named(header, row)
                hidden.append(str(row.line))
        elif len(row.cells) > width or (row.ragged and len(row.cells) != width):
            raise row.error(
                f"{len(row.cells)} cells under {width} titles. Put quotes around cells that hold "
                "the separator, and leave none out."
            )
        else:
            yield row
    if hidden:
        text = f"rows that are commented out were not read, on line {some(hidden)}."
        warn_of_table("rows_commented_out", str(top.path), text)


def _holds_values(row: Row) -> bool:
    values = sum(bool(re.match(r"[-+]?\d", cell)) for cell in row.cells)
    return 2 * values > len(row.cells) if row.ragged else len(row.cells) > 1 and values > 0


def _refuse_if_named(header: Header, row: Row) -> None:
    first = header.names[0]
    if row.mark.endswith("#") and first not in _NEVER_MARKED and 0 not in header.clock.values():
        raise row.error(
            f"this could be a row whose {first or 'name'} is #{row.cells[0][:30]}, or one that is "
            "commented out. Write '# with an apostrophe for a name, or put a space after the #."
        )


def _with_joined_time(row: Row) -> Row:
    """Between spaces, a date and its time of day are two cells under one title."""
    for i, (date, clock) in enumerate(zip(row.cells, row.cells[1:], strict=False)):
        if re.fullmatch(r"\d+[-/.]\w+[-/.]\d+", date) and re.match(r"\d\d?:\d\d", clock):
            cells = (*row.cells[:i], f"{date} {clock}", *row.cells[i + 2 :])
            return Row(row.path, row.line, cells, True, row.is_comment, row.mark)
    return row


def _by_name(header: Header, row: Row) -> dict[str, str]:
    """With the parts of a time joined into `date` and `time`."""
    cells = dict(zip_longest(header.names, row.cells, fillvalue=""))
    if not header.clock:
        return cells
    texts = {part: "".join(row.cells[i : i + 1]) for part, i in header.clock.items()}
    for i in header.clock.values():
        cells.pop(header.names[i], None)
    if not any(texts.values()):
        return cells
    parts = {part: parse_number(text) for part, text in texts.items()}
    whole = {part: "?" if value is None else f"{value:02g}" for part, value in parts.items()}
    if "day_of_year" in parts:
        cells["date"] = f"{whole['year']}-{whole['day_of_year']:0>3}"
    elif "year" in parts:
        cells["date"] = "{year}-{month}-{day}".format(**whole)
    if "second" in parts:
        second, milli = parts["second"], parts.get("millisecond", 0.0)
        clock = "{hour}:{minute}:".format(**whole)
        if second is None or milli is None or "?" in clock:
            cells["time"] = f"{cells.pop('date', '')} {clock}?"
        elif -60 < second < 0 and (early := _before(cells.get("date", ""), clock, second)):
            cells["time"] = early
        else:
            cells["time"] = f"{clock}{second + milli / 1e3:09.6f}"
    return cells


def _before(date: str, clock: str, second: float) -> str:
    """Relocation programs shift the seconds and leave the minute alone."""
    try:
        return str(datetime.strptime(f"{date} {clock}", "%Y-%m-%d %H:%M:") + timedelta(0, second))
    except (ValueError, OverflowError):
        return ""


def _day_first(rows: list[Row]) -> bool | None:
    """Whether dates like 03/04/2008 start with the day, if some row of the file settles it."""
    dates = (_SHORT_DATE.match(cell) for row in rows for cell in row.cells)
    votes = {int(d[1]) > 12 for d in dates if d and max(int(d[1]), int(d[2])) > 12}
    return votes.pop() if len(votes) == 1 else None


def _is_zone(title: str, cell: str) -> bool:
    """A zone may be a seismic one, and an offset a distance, unless title or cell says more."""
    return bool(re.search(r"(?i)utc|gmt|time", title) or _ZONE.match(cell))


def _report(
    header: Header,
    where: str,
    sample: list[Row],
    columns: Columns,
    angles: dict[str, dict[str, int]],
) -> None:
    def cells(i: int) -> list[str]:
        return ["".join(row.cells[i : i + 1]) for row in sample]

    titles = [title.raw for title in header.titles]
    for title, column in islice(lookalikes(header, columns), 4):
        if column == "time_zone" and _is_zone(title, cells(titles.index(title))[0]):
            header.names[titles.index(title)] = column
            continue
        text = f"the column {title[:40]!r} was not used. If it is {column}, give it that name."
        warn_of_table("column_unused", where, text)
    for i, column in islice(header.spare.items(), 4):
        used = header.names.index(column)
        is_ours = "format_version" in header.names or titles[i].startswith("catalog_")
        if not is_ours and not is_name(column) and cells(i) != cells(used):
            text = f"{column} was read from {titles[used][:40]!r}, not from {titles[i][:40]!r}."
            warn_of_table("column_chosen", where, text)
    meanings = {}
    for i, (own, name) in enumerate(zip(header.titles, header.names, strict=True)):
        scale, zone = header.scales.get(name, 1), own.zone
        how = f" (times {scale:g})" * (scale != 1) + f" ({zone})" * bool(zone)
        used_as = name + how if name in columns or name == "time_zone" else ""
        meanings[own.raw] = "time" if i in header.clock.values() else used_as
    for column, parts in angles.items():
        meanings |= {titles[i]: column for i in parts.values()}
    note_columns(where, meanings)
