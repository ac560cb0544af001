"""ISOLA's pole-zero files, one a channel, named like LLSHHZ.pz.

They hold A0, the m/s of one count, and the zeros and the poles in rad/s, each under a title. The
response is to velocity whatever the second title says: ISOLA's readers skip the titles.
"""

import re
from pathlib import Path

from capkit.core import InputError
from capkit.io.epochs import Epoch
from capkit.io.pole_zero import single_stage
from greens.support import parse_number, read_text


def read_isola_pole_zero(path: Path) -> list[Epoch]:
    name = re.fullmatch(r"(?:(\w\w)\.)?([A-Z0-9]+?)[._]*([A-Z]{2}[ZNE12])", path.stem.upper())
    if not name:
        raise InputError(f"{path} does not say which channel it is for. Name it like STAHHZ.pz.")
    parts: list[list[float]] = []  # the numbers under each title
    for number, line in enumerate(read_text(path, limit=10**6).split("\n"), 1):
        words = re.split(r"[\s;]+|,\s|,$", line.split("#")[0].strip())
        values = [parse_number(word) for word in words if word]
        if not values or len(parts) > 4:  # free text follows the poles
            continue
        if values[0] is None and not re.match(r"[+-]?\.?\d", words[0]):
            if parts and not parts[-1]:
                parts.pop()
            parts.append([])
        elif None in values or not parts:
            raise InputError(f"{path}, line {number}: {line[:40]!r} is not numbers. Correct it.")
        else:
            parts[-1] += [value or 0.0 for value in values]
    if len(parts) < 4 or not all(len(part) == 1 and part[0] for part in parts[:2]):
        raise InputError(
            f"{path} is not an ISOLA pole-zero file. Give A0, the m/s of a count, the zeros and "
            "the poles, each under its title."
        )
    zeros, poles = _roots(path, "zeros", parts[2]), _roots(path, "poles", parts[3])
    a0, per_count = parts[0][0], parts[1][0]
    # A count's size cannot be negative by convention, so its sign is stated on purpose.
    response = single_stage(zeros, poles, a0 / per_count, "M/S", per_count)
    return [Epoch(name[2], path.name, name[1], channel=name[3], response=response)]


def _roots(path: Path, title: str, numbers: list[float]) -> tuple[complex, ...]:
    if not numbers or len(numbers) != 1 + 2 * numbers[0]:
        raise InputError(
            f"{path}: the number of {title} is not that of the lines below it. Correct it."
        )
    return tuple(map(complex, numbers[1::2], numbers[2::2]))
