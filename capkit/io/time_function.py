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
_RATE = re.compile(r"(?i)(moment[ _]?)?(rate|stf|value|amplitude)([\W_].*)?")
_NO_NUMBERS = ("nan", "inf", "n/a")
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
    if _STEP.search(text) and not re.search(r"(?m)^\s*[-+.\d].*[.;]", text):
        rows = list(split_rows(text, path, None))  # under a stated step, 0,5 is a half
    first = next((i for i, row in enumerate(rows) if _is_sample(row)), len(rows))
    head, body = rows[:first], [row for row in rows[first:] if not row.is_comment]
    if [len(row.cells) for row in body[:3]] == [8, 9, 2]:  # SCARDEC's origin and mechanism
        body = body[2:]
    if len(body) < 2:
        raise InputError(f"{path} has fewer than two samples. Give rows of time and moment rate.")
    width, titles = len(body[0].cells), head[-1].cells if head else ()
    at, of = (
        [i for i, title in enumerate(titles) if len(titles) == width and pattern.fullmatch(title)]
        for pattern in (_TIME, _RATE)
    )
    named = len(at) == len(of) == 1
    for row in () if named else body:
        if len(row.cells) != width or width > 2:
            raise row.error(
                f"there are {len(row.cells)} values here. Give every row a time and a rate, or "
                "every row a rate alone, or name two columns time and rate."
            )
    if width == 1:
        step = _stated_step(path, head, has_duration)
        return step * np.arange(len(body)), np.array([r.number(0, "the rate") for r in body])
    time, rate = (at[0], of[0]) if named else (1, 0) if at == [1] else (0, 1)
    times = np.array([row.number(time, "the time") for row in body])
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        raise body[back[0] + 1].error("the time goes back. Give time, then rate, in order of time.")
    unit = 1e-3 if _MILLISECONDS.search(" ".join(titles)) else 1.0
    return unit * times, np.array([row.number(rate, "the rate") for row in body])


def _is_sample(row: Row) -> bool:
    """A damaged first sample must not pass for a title."""
    numbers = [parse_number(cell) is not None or cell.lower() in _NO_NUMBERS for cell in row.cells]
    if row.is_comment or _STEP.search(" ".join(row.cells)):
        return False
    return 2 * sum(numbers) >= len(numbers)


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
