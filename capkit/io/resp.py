"""RESP files: SEED's blockettes as text. A response is parsed only when it is asked for."""

import io
import re
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import obspy

from capkit.core import InputError
from capkit.io.epochs import Epoch, Response, Stage
from capkit.io.inventory import response_from_obspy
from greens.support import read_text

_FIELD = re.compile(r"(?m)^B(\d{3})F(\d\d)(?:-\d\d)?[ \t]+(.*)")
_STAGE_FIELD = {53: 4, 54: 4, 57: 3, 58: 3, 61: 3}  # blockette -> the field with its stage's number
_REMARKS = (51, 59)
_ONE_AT_A_TIME = threading.Lock()  # the filters of warnings are the whole process's

Fields = dict[int, list[str]]


def read_resp(path: Path) -> Iterator[Epoch]:
    for block in ("\n" + read_text(path)).split("\nB050F03")[1:]:
        head = "B050F03" + block[:3000]
        said = {(int(b), int(f)): _value(rest) for b, f, rest in _FIELD.findall(head)[:12]}
        # Old files have no location, or put it before the channel's code.
        location, _, channel = said.get((52, 4), "").upper().rpartition("/")
        try:
            span = [_time(said.get((52, field), "")) for field in (22, 23)]
        except (ValueError, TypeError):
            channel = ""
        if not channel or not said.get((50, 3)):
            raise InputError(
                f"{path}: the channel or the dates of {said.get((50, 3), '')[:20]} cannot be read. "
                "Fetch the RESP file again."
            )
        yield Epoch(
            said[50, 3].upper(),
            path.name,
            said.get((50, 16), "").upper().strip("?") or None,
            said.get((52, 3), location).strip("-? "),
            channel,
            span[0],
            span[1],
            response=partial(_response, "B050F03" + block),
        )


def _value(rest: str) -> str:
    return rest.split(":", 1)[-1].strip()


@lru_cache(maxsize=1024)
def _time(text: str) -> Any:
    if not text[:1].isdigit():  # "No Ending Time"
        return None
    if "," not in text:
        return obspy.UTCDateTime(text)
    year, day, hour, minute, second = [*map(float, re.split("[,:]", text.strip(","))), 0, 0, 0][:5]
    seconds = (day - 1) * 86400 + hour * 3600 + minute * 60 + second
    return obspy.UTCDateTime(int(year), 1, 1) + seconds


@lru_cache(maxsize=256)
def _response(block: str) -> Response:
    blockettes: list[tuple[int, Fields]] = []
    for kind, field, rest in _FIELD.findall(block):
        if field == "03" or not blockettes:
            blockettes.append((int(kind), defaultdict(list)))
        if int(kind) not in (*_STAGE_FIELD, *_REMARKS, 50, 52):
            return _through_obspy(block)
        blockettes[-1][1][int(field)].append(_value(rest))
    stages = defaultdict[int, Stage](Stage)
    for kind, fields in blockettes:
        if kind in _STAGE_FIELD:
            number = int(_number(fields, _STAGE_FIELD[kind]))
            stages[number] = _with_blockette(stages[number], kind, fields)
    total = stages.pop(0, Stage())
    return Response(tuple(stages[n] for n in sorted(stages)), total.gain, total.gain_hz)


def _with_blockette(stage: Stage, kind: int, fields: Fields) -> Stage:
    if kind == 58:
        return stage._replace(gain=_number(fields, 4), gain_hz=_number(fields, 5))
    if kind == 57:
        return stage._replace(rate_hz=_number(fields, 4), correction_s=_number(fields, 8))
    units = [fields[n + (kind == 61)][0].split(" - ")[0].strip(" -") for n in (5, 6)]
    stage = stage._replace(input_units=units[0], output_units=units[1])
    if kind == 53:
        zeros, poles = (
            tuple(complex(float(row[0]), float(row[1])) for row in _rows(fields, n, n - 1))
            for n in (10, 15)
        )
        name = {"A": "radians", "B": "hertz", "D": "z"}.get(fields[3][0][:1], "other")
        a0, a0_hz = _number(fields, 7), _number(fields, 8)
        return stage._replace(kind=name, zeros=zeros, poles=poles, a0=a0, a0_hz=a0_hz)
    # A long filter goes on in further blockettes.
    above = stage.numerator + _column(fields, 8 if kind == 54 else 9)
    if kind == 61:
        symmetry = {"B": "ODD", "C": "EVEN"}.get(fields[5][0][:1], "NONE")
        return stage._replace(kind="coefficients", numerator=above, symmetry=symmetry)
    name = "coefficients" if fields[3][0][:1] == "D" or not above else "other"
    below = stage.denominator + _column(fields, 11)
    return stage._replace(kind=name, numerator=above, denominator=below)


def _number(fields: Fields, field: int) -> float:
    return float(fields[field][0].split()[0])


def _rows(fields: Fields, field: int, counted_in: int) -> list[list[str]]:
    """Without their indices."""
    if len(fields[field]) != (count := _number(fields, counted_in)):
        raise ValueError(f"it announces {count:g} values, and lists {len(fields[field])}")
    return [row.split()[1:] for row in fields[field]]


def _column(fields: Fields, field: int) -> tuple[float, ...]:
    return tuple(float(row[0]) for row in _rows(fields, field, field - 1))


def _through_obspy(block: str) -> Response:
    """For the rare blockettes: dictionaries, lists and polynomials."""
    try:
        with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
            inventory = obspy.read_inventory(io.BytesIO(block.encode()), "RESP")
        return response_from_obspy(inventory[0][0][0].response)
    except Exception as error:  # ObsPy's reader fails in many ways
        raise ValueError(str(error)) from None
