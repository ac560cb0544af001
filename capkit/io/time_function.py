"""A source time function: a SAC file, one column of values with their step, or time and value."""

import re
from pathlib import Path

import numpy as np

from capkit.core import InputError, Remarks
from capkit.io.files import detect_format
from capkit.source import SHAPES, TimeFunction
from greens.support import Floats, Row, parse_number, read_text, split_rows

_STEP = re.compile(
    r"(?i)\b(?:dt|delta|step)(?:_s| ?[(\[]s[)\]])?[\s=:]+([-+]?[\d.,]*\d(?:e[-+]?\d+)?)\s*(ms)?"
)
_TIME = re.compile(r"(?i)(t|times?|sec(ond)?s?)([\W_].*)?")
_MILLISECONDS = re.compile(r"(?i)(?<![a-z])(ms|msec|milliseconds?)(?![a-z])")
_LONGEST_S = 500.0


def read_time_function(name: str, duration_s: float | None, remarks: Remarks) -> TimeFunction:
    """A shape by its name, or a file. `duration_s` serves a column that states no step."""
    if name.lower() in SHAPES:
        return TimeFunction(name.lower())
    path = Path(name).expanduser()
    if not path.is_file():
        raise InputError(
            f"The source function {name!r} is neither a file nor a shape. Give a file, or one of "
            f"{', '.join(SHAPES)}."
        )
    is_sac = detect_format(path) == "SAC"
    times, rates = _from_sac(path) if is_sac else _from_text(path, duration_s is not None)
    _check(path, times, rates)
    function = TimeFunction.sampled(path.name, times, rates)
    length = function.times_s[-1] if duration_s is None else duration_s
    if not 0 < length <= _LONGEST_S:
        raise InputError(
            f"The source in {path} would last {length:g} s. Give its times in seconds, for a "
            f"duration over 0 and up to {_LONGEST_S:g} s."
        )
    text = (
        f"The moment rate is that of {path}. It starts at the origin time and lasts {length:g} s."
    )
    remarks.note("source_function", text, str(path), duration_s=length)
    return function


def _from_sac(path: Path) -> tuple[Floats, Floats]:
    from obspy.io.sac import SACTrace

    try:
        sac = SACTrace.read(str(path))
        return float(f"{sac.delta:.6g}") * np.arange(sac.npts), sac.data.astype(float)
    except Exception as error:  # ObsPy raises several unrelated types
        raise InputError(f"{path} is not a readable SAC file: {error}. Write it again.") from None


def _from_text(path: Path, has_duration: bool) -> tuple[Floats, Floats]:
    text = read_text(path, 20_000_000)
    rows = list(split_rows(text, path))
    if not any(re.search(r"[;\t|]|\d\.|\d,? +[-+\d]", line) for line in _numeric_lines(text)):
        rows = _either_commas(path, text, rows)
    first = next((i for i, row in enumerate(rows) if _starts_with_number(row)), len(rows))
    head, body = rows[:first], [row for row in rows[first:] if not row.is_comment]
    if [len(row.cells) for row in body[:3]] == [8, 9, 2]:  # SCARDEC's origin and mechanism
        body = body[2:]
    if len(body) < 2:
        raise InputError(f"{path} has fewer than two samples. Give rows of time and moment rate.")
    width = len(body[0].cells)
    for row in body:
        if len(row.cells) != width or width > 2:
            raise row.error(
                f"there are {len(row.cells)} values here. Give every row a time and a moment "
                "rate, or every row a rate alone."
            )
    if width == 1:
        step = _stated_step(path, head, has_duration)
        return step * np.arange(len(body)), np.array([r.number(0, "the rate") for r in body])
    titles = head[-1].cells if head else ()
    at = int(len(titles) == 2 and bool(_TIME.fullmatch(titles[1])))
    times = np.array([row.number(at, "the time") for row in body])
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        raise body[back[0] + 1].error("the time goes back. Give time, then rate, in order of time.")
    unit = 1e-3 if _MILLISECONDS.search(" ".join(titles)) else 1.0
    return unit * times, np.array([row.number(1 - at, "the rate") for row in body])


def _numeric_lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if re.match(r'\s*"?[-+.\d]', line)]


def _either_commas(path: Path, text: str, rows: list[Row]) -> list[Row]:
    """A line such as 0,5 is a time and a rate, unless a step is stated: then it is a half."""
    return list(split_rows(text, path, None)) if _STEP.search(text) else rows


def _starts_with_number(row: Row) -> bool:
    numbers = [parse_number(cell) is not None for cell in row.cells]
    return not row.is_comment and numbers[0] and (all(numbers) or len(numbers) <= 2)


def _stated_step(path: Path, head: list[Row], has_duration: bool) -> float:
    for row in head:
        if stated := _STEP.search(re.sub(r"(\d) (\d)", r"\1.\2", " ".join(row.cells))):
            if (step := parse_number(stated[1]) or 0.0) <= 0:
                raise row.error(f"the step is {stated[1]}. Give a positive one, in seconds.")
            return step * (1e-3 if stated[2] else 1.0)
    if has_duration:
        return 1.0
    raise InputError(
        f"{path} has one column, and does not state its step. Add a first line such as "
        "'# dt = 0.1', or a column of times, or give --source-duration."
    )


def _check(path: Path, times: Floats, rates: Floats) -> None:
    if len(rates) < 2 or not np.isfinite(rates).all():
        raise InputError(f"{path} has too few samples, or some are no numbers. Write it again.")
    area, swept = (np.diff(times) @ (each[1:] + each[:-1]) for each in (rates, np.abs(rates)))
    if not area > 0.3 * swept:
        raise InputError(
            f"{path} is no moment rate: it is zero, negative, or swings about zero as a "
            "seismogram does. Give a pulse whose area is positive."
        )
    if rates[0] < 0.1 * rates.max() and rates[-1] > 0.9 * rates.max():
        raise InputError(
            f"{path} rises and stays up, as the moment does, or it was cut short. Give the "
            "moment's rate, until it is back at zero."
        )
