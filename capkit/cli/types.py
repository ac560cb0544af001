"""Values as flags and capkit.toml write them."""

import math
from typing import Any

import click


class Numbers(click.ParamType):
    """Numbers between commas; where the count is free, also FIRST:LAST:STEP."""

    name = "numbers"

    def __init__(self, count: int | None = None) -> None:
        self.count = count

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        parts = (
            value if isinstance(value, list | tuple) else str(value).replace("/", ",").split(",")
        )
        numbers: list[float] = []
        for part in parts:
            try:
                pieces = [float(piece) for piece in str(part).split(":")]
            except ValueError:
                pieces = [math.nan]
            if not all(map(math.isfinite, pieces)):
                self.fail(f"{part!r} is not a number.", param, ctx)
            if len(pieces) > 1:
                first, last, step = pieces if len(pieces) == 3 else (0, 0, 0)
                if self.count or step <= 0 or not 0 <= (last - first) / step <= 1e5:
                    self.fail(f"{part!r} is not a usable FIRST:LAST:STEP.", param, ctx)
                pieces = [
                    round(first + n * step, 9) for n in range(int((last - first) / step + 1e-9) + 1)
                ]
            numbers += pieces
        if self.count and len(numbers) != self.count:
            self.fail(f"give {self.count} numbers with commas between them.", param, ctx)
        return tuple(numbers)


class Names(click.ParamType):
    name = "names"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, ...]:
        parts = value if isinstance(value, list | tuple) else str(value).split(",")
        return tuple(str(part).strip() for part in parts if str(part).strip())


class Location(click.ParamType):
    """A path or a glob. In capkit.toml it counts from that file's folder."""

    name = "path"


class Model(click.ParamType):
    """A name, or else a path."""

    name = "model"


class Models(Names):
    name = "models"
