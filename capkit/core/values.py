"""Lists as flags, settings files and catalog cells write them."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key")


def parse_numbers(value: Any) -> tuple[float, ...]:
    """From "1,2,5", "1 2 5", "5:30:5" or a list of such. Raises ValueError with the cause."""
    numbers: list[float] = []
    for part in parse_names(value, r"[\s,;/]+"):
        try:
            pieces = [float(piece) for piece in part.split(":")]
        except ValueError:
            pieces = [math.nan]
        if not all(map(math.isfinite, pieces)):
            raise ValueError(f"{part!r} is not a number")
        if len(pieces) > 1:
            first, last, step = pieces if len(pieces) == 3 else (0, 0, 0)
            if step <= 0 or not 0 <= (last - first) / step <= 1e5:
                raise ValueError(f"{part!r} is not a usable FIRST:LAST:STEP")
            count = int((last - first) / step + 1e-9) + 1
            pieces = [round(first + n * step, 9) for n in range(count)]
        numbers += pieces
    return tuple(numbers)


def parse_names(value: Any, separators: str = r"\s*[,;]\s*") -> tuple[str, ...]:
    parts = (
        value
        if isinstance(value, list | tuple)
        else re.split(separators, str(value).strip("[]() "))
    )
    return tuple(str(part).strip() for part in parts if str(part).strip())


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """In the order of first appearance."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
