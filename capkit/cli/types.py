"""Values as flags and capkit.toml write them."""

from typing import Any

import click

from capkit.core import parse_names, parse_numbers


class Numbers(click.ParamType):
    """Numbers between commas; where the count is free, also FIRST:LAST:STEP."""

    name = "numbers"

    def __init__(self, count: int | None = None) -> None:
        self.count = count

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        try:
            numbers = parse_numbers(value)
        except ValueError as error:
            self.fail(f"{error}.", param, ctx)
        if not numbers or (self.count and len(numbers) != self.count):
            self.fail(f"give {self.count or 'some'} numbers with commas between them.", param, ctx)
        return numbers


class Names(click.ParamType):
    name = "names"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, ...]:
        return parse_names(value)


class Location(click.ParamType):
    """A path or a glob. In capkit.toml it counts from that file's folder."""

    name = "path"


class Model(click.ParamType):
    """A name, or else a path."""

    name = "model"


class Models(Names):
    name = "models"
