"""SAC pole-zero files: counts per metre of displacement, with or without a comment header."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from obspy import UTCDateTime

from capkit.core import InputError
from greens.support import parse_number, read_text

_NAME = re.compile(r"SAC_PZs_(\w*?)_([^_]+)_(\w{3})_([^_]*)|SACPZ\.(\w*)\.(\w+)\.([\w-]*)\.(\w{3})")


def read_pole_zero(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """For each response in the file, its station code and the fields of an `Epoch`."""
    blocks = re.findall(r"(?is)(.*?)\n\s*CONSTANT\s+(\S+)", "\n" + read_text(path))
    if not blocks:
        raise InputError(f"{path} has no CONSTANT line. Export the pole-zero file again.")
    try:
        return [_read_block(path, body, float(constant)) for body, constant in blocks]
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, KeyError) as error:
        raise InputError(
            f"{path} is not a valid pole-zero file: {error}. Export it again."
        ) from None


def _read_block(path: Path, body: str, constant: float) -> tuple[str, dict[str, Any]]:
    pairs = re.findall(r"(?m)^\*\s*([A-Z][A-Z ]*?)\s*(\(\w+\))?\s*:[ \t]*(.*?)\s*$", body.upper())
    said = {key: value for key, _, value in pairs}
    if "STATION" not in said:
        name = _NAME.search(path.name)
        if not name:
            raise InputError(
                f"{path} does not say which channel it is for. Name it SACPZ.NET.STA.LOC.CHA."
            )
        codes = name.group(1, 2, 4, 3) if name[2] else name.group(5, 6, 7, 8)
        said |= dict(zip(("NETWORK", "STATION", "LOCATION", "CHANNEL"), codes, strict=True))
    numbers = {key: parse_number(value) for key, value in said.items()}
    fields: dict[str, Any] = {
        "network": said.get("NETWORK") or None,
        "location": said.get("LOCATION", "").strip("-_ "),
        "channel": said["CHANNEL"],
        "start": _time(said.get("START", "")),
        "end": _time(said.get("END", "")),
        "response": _response(body, constant, said.get("INPUT UNIT") or "M"),
    }
    if numbers.get("LATITUDE") is not None and numbers.get("LONGITUDE") is not None:
        fields["coordinates"] = numbers["LATITUDE"], numbers["LONGITUDE"]
    if said["CHANNEL"].endswith("Z"):
        # DIP counts from the vertical in some files and from the level in others. Either way,
        # these are the values of a vertical that points down.
        fields["orientation"] = (0.0, 180.0) if numbers.get("DIP") in (90, 180) else None
    elif numbers.get("AZIMUTH") is not None:
        fields["orientation"] = numbers["AZIMUTH"], 90.0
    return said["STATION"], fields


def _time(text: str) -> Any:
    return UTCDateTime(text) if text[:1].isdigit() else None


def _response(body: str, constant: float, units: str) -> Any:
    from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response

    roots: dict[str, list[complex]] = {"ZEROS": [], "POLES": []}
    counts, section = dict.fromkeys(roots, 0), ""
    for words in (line.upper().split() for line in body.splitlines()):
        if words and words[0] in roots:
            section, counts[words[0]] = words[0], min(int(words[1]), 100)
        elif words and not words[0].startswith("*"):
            roots[section].append(complex(float(words[0]), float(words[1])))
    # Roots that are counted but not listed lie at the origin.
    zeros, poles = (roots[key] + [0j] * (counts[key] - len(roots[key])) for key in roots)
    s = 2j * np.pi
    shape = abs(np.prod(s - np.array(zeros)) / np.prod(s - np.array(poles)))
    stage = PolesZerosResponseStage(
        1, constant * shape, 1.0, units, "COUNTS", "LAPLACE (RADIANS/SECOND)", 1.0, zeros, poles,
        normalization_factor=1 / shape,
    )  # fmt: skip
    sensitivity = InstrumentSensitivity(constant * shape, 1.0, units, "COUNTS")
    return Response(instrument_sensitivity=sensitivity, response_stages=[stage])
