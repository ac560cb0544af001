"""SAC pole-zero files: counts per metre of displacement, with or without a comment header."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from obspy import UTCDateTime

from capkit.core import InputError
from capkit.io.epochs import Epoch, Response, Stage
from greens.support import parse_number, read_text

_NAMES = (
    r"SAC_PZs_(?P<NETWORK>\w*?)_(?P<STATION>[^_]+)_(?P<CHANNEL>[^_]{3})(_(?P<LOCATION>[^_.]*)|\b)",
    r"(?P<NETWORK>\w{0,2})\.(?P<STATION>\w+)\.(?P<LOCATION>[\w-]{0,2})\.(?P<CHANNEL>\w{3})\b",
    r"(?P<STATION>[A-Z0-9]{2,5})[._](?P<CHANNEL>[A-Z][HLN][ZNE12])\b",
)
_BY_SAC_NAME = {"KNETWK": "NETWORK", "KSTNM": "STATION", "KHOLE": "LOCATION", "KCMPNM": "CHANNEL"}
_SYNONYMS = {"COMPONENT": "CHANNEL", "INPUT UNITS": "INPUT UNIT", "EFFECTIVE": "START"} | {
    f"{word}{gap}{noun}": word
    for word in ("START", "END")
    for gap in ("", " ")
    for noun in ("TIME", "DATE")
}
_COMMENT = re.compile(r"[*#]+\s*([A-Z][A-Z0-9 ]*?)\s*(?:\(([\w ]+)\))?\s*:\s*(.*)")
_MAX_ROOTS = 100


@dataclass
class _Block:
    said: dict[str, str] = field(default_factory=dict)
    stated: dict[str, float] = field(default_factory=dict)  # after ZEROS, POLES and CONSTANT
    roots: dict[str, list[complex]] = field(default_factory=lambda: {"ZEROS": [], "POLES": []})


def read_pole_zero(path: Path) -> Iterator[Epoch]:
    for block in _blocks(path):
        if not block.stated.get("CONSTANT"):
            raise InputError(
                f"{path} has a response with no CONSTANT, or one of 0. Export the file again."
            )
        try:
            yield _epoch(path, block)
        except InputError:
            raise
        except (ValueError, TypeError):
            raise InputError(
                f"{path}: its START or END is no date. Write them like 2008-04-18T09:37:00."
            ) from None


def _blocks(path: Path) -> list[_Block]:
    """The keywords come in any order. A repeated one, or a new header, starts the next response."""
    blocks, section, said = list[_Block](), "", dict[str, str]()
    for number, line in enumerate(map(str.upper, io.StringIO(read_text(path))), 1):
        if comment := _COMMENT.match(line.strip()):
            key = _BY_SAC_NAME.get(comment[2]) or _SYNONYMS.get(comment[1], comment[1])
            if key != "CHANNEL" or len(comment[3]) <= 3 or key not in said:
                said[key] = comment[3].strip()
        if not (words := re.split(r"[*#]", line)[0].replace(";", " ").split()):
            continue
        values = [parse_number(word.rstrip(",")) for word in words]
        if words[0] in ("ZEROS", "POLES", "CONSTANT") and words[1:] and values[1] is not None:
            section = words[0]
            if not blocks or section in blocks[-1].stated or "STATION" in said:
                blocks.append(_Block())
            blocks[-1].said |= said
            blocks[-1].stated[section], said = values[1], {}
        elif section in ("ZEROS", "POLES") and words[1:] and None not in values:
            blocks[-1].roots[section].append(complex(values[0] or 0, values[1] or 0))
        elif blocks or values[0] is not None:  # a title may stand above the first keyword
            raise InputError(
                f"{path}, line {number}: {line.strip()[:40]!r} is neither ZEROS, POLES or "
                "CONSTANT with a number, nor a root's two parts. Correct it, or start it with *."
            )
        if section in ("ZEROS", "POLES") and not (
            len(blocks[-1].roots[section]) <= blocks[-1].stated[section] <= _MAX_ROOTS
        ):
            raise InputError(
                f"{path}, line {number}: the number after {section} is not that of the lines "
                "below it. Correct it."
            )
    if len(blocks) == 1:
        blocks[0].said = said | blocks[0].said
    return blocks or [_Block()]


def _epoch(path: Path, block: _Block) -> Epoch:
    named = next((found for name in _NAMES if (found := re.search(name, path.name))), None)
    said = {k: (v or "").upper() for k, v in (named.groupdict() if named else {}).items()}
    if said.get("STATION") != block.said.get("STATION", said.get("STATION")):
        said = {}
    said |= block.said
    if not said.get("STATION") or not said.get("CHANNEL"):
        raise InputError(
            f"{path} does not say which channel it is for. Name it SACPZ.NET.STA.LOC.CHA."
        )
    numbers = {key: parse_number(value.split()[0]) for key, value in said.items() if value}
    latitude, longitude, azimuth = map(numbers.get, ("LATITUDE", "LONGITUDE", "AZIMUTH"))
    orientation = None if azimuth is None else (azimuth, 90.0)
    if said["CHANNEL"].endswith("Z"):
        # DIP counts from the vertical in some files and from the level in others. Either way,
        # these are the values of a vertical that points down.
        orientation = (0.0, 180.0) if numbers.get("DIP") in (90, 180) else None
    # Roots that are counted but not listed lie at the origin.
    zeros, poles = (
        (*listed, *[0j] * (int(block.stated.get(key, 0)) - len(listed)))
        for key, listed in block.roots.items()
    )
    units = said.get("INPUT UNIT") or "M"
    response = single_stage(
        zeros, poles, block.stated["CONSTANT"], units, numbers.get("SENSITIVITY")
    )
    return Epoch(
        said["STATION"],
        path.name,
        said.get("NETWORK") or None,
        said["LOCATION"].strip("-_? ") if "LOCATION" in said else None,
        said["CHANNEL"],
        _time(said.get("START", "")),
        _time(said.get("END", "")),
        None if latitude is None or longitude is None else (latitude, longitude),
        orientation,
        response,
        numbers.get("ELEVATION"),
        numbers.get("DEPTH"),
    )


def _time(text: str) -> Any:
    return UTCDateTime(text) if text[:1].isdigit() else None


def single_stage(
    zeros: tuple[complex, ...],
    poles: tuple[complex, ...],
    constant: float,
    units: str,
    sensitivity: float | None = None,
) -> Response:
    """From roots in rad/s and A0 times the sensitivity. Of `sensitivity` only the sign counts."""
    s = 2j * np.pi
    with np.errstate(all="ignore"):
        shape = np.abs(np.prod(s - np.array(zeros)) / np.prod(s - np.array(poles)))
        # A zero in the right half-plane calls for a negative A0.
        a0 = float((-1) ** sum(zero.real > 0 and not zero.imag for zero in zeros) / shape)
    if sensitivity:
        a0 = float(np.copysign(a0, constant * sensitivity))
    gain = constant / a0 if a0 else np.nan
    stage = Stage("radians", gain, 1.0, units, "COUNTS", zeros, poles, a0, 1.0)
    return Response((stage,), gain if sensitivity else abs(gain), 1.0, units, "COUNTS")
