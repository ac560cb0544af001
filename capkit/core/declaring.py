"""How a setting is declared and checked."""

import re
from collections.abc import Callable, Iterable
from numbers import Real
from types import UnionType
from typing import Annotated, Any, Self, Union, cast, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
)
from pydantic.fields import FieldInfo

from capkit.core.errors import Function, unknown_name
from capkit.core.values import parse_names, parse_numbers
from greens.support import InputError

#: Arguments may also come as flags write them, such as "5:30:5" or "CCM,WCI".
Listed = Iterable[float] | float | str | None
Names = Iterable[str] | str

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Angle = Annotated[float, Field(ge=-360, le=360)]
Depth = Annotated[float, Field(ge=0, le=800)]


def _numbers_from_text(value: Any) -> Any:
    return parse_numbers(value) if isinstance(value, str) else value


def _names_from_text(value: Any) -> Any:
    return parse_names(value, r"[\s,;]+") if isinstance(value, str) else value


def _ordered(band: tuple[float, float]) -> tuple[float, float]:
    if band[1] < 1.2 * band[0]:
        raise ValueError("give LO,HI in Hz, with HI at least 1.2 times LO")
    return band


def _within_reach(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] < 0.004 or band[1] > 10:
        raise ValueError("corners lie between 0.004 and 10 Hz; give frequencies, not periods")
    return band


def _both_ways(value: Any) -> Any:
    values = parse_numbers(value) if isinstance(value, str | Real) else list(value)
    return (-values[0], values[0]) if len(values) == 1 else values


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] > limits[1]:
        raise ValueError("give the largest shift, or EARLIEST,LATEST in seconds")
    return limits


_Seconds = Annotated[float, Field(ge=-120, le=120)]
FROM_TEXT = BeforeValidator(_numbers_from_text)
AnyBand = Annotated[tuple[Positive, Positive], FROM_TEXT, AfterValidator(_ordered)]
#: A band that synthetics can be computed for.
BandSetting = Annotated[AnyBand, AfterValidator(_within_reach)]
NameList = Annotated[tuple[str, ...], BeforeValidator(_names_from_text)]
Plane = Annotated[tuple[Angle, Annotated[float, Field(ge=0, le=90)], Angle], FROM_TEXT]
#: The largest shift either way, or the earliest and the latest.
Shift = Annotated[tuple[_Seconds, _Seconds], BeforeValidator(_both_ways), AfterValidator(_rising)]
Power = Annotated[float, Field(ge=0, le=3)]


class CheckedSettings(BaseModel):
    """Settings whose faults come as one plain message."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> Self:
        """From the `locals()` of a public function, which names each setting as an argument."""
        return cls.checked(**{k: v for k, v in arguments.items() if k in cls.model_fields})

    @classmethod
    def checked(cls, **values: Any) -> Self:
        try:
            return cls(**values)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            if fault["type"] == "extra_forbidden":
                raise InputError(unknown_name("setting", name, cls.model_fields)) from None
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            raise InputError(f"{name} = {fault['input']!r} is not valid: {cause}.") from None


def setting(default: Any, text: str, words: str = "", **details: str) -> Any:
    """Declare a setting. Its flag, its key in capkit.toml, its column in a catalog, its place in
    the signatures and its documentation all follow from this; see docs/architecture.md.

    `words` stand for the value in --help. The `details` may be `label`, which gives it a field
    on the review page; `step`, which is "windows" if `check` has the flag too; and `unheeded`,
    the routes ("direct", "force") that cannot obey it, and so warn of it.
    """
    return Field(default, description=text, json_schema_extra={"words": words, **details})


def detail(field: FieldInfo, name: str) -> str:
    """What `setting` was told, or empty text."""
    return str(cast(dict[str, str], field.json_schema_extra).get(name, ""))


def key_of(name: str) -> str:
    """In capkit.toml, in a catalog and as a flag, a setting goes by its name without the unit."""
    return re.sub(r"_(km|s|deg)$", "", name)


def value_type(field: FieldInfo) -> Any:
    """A setting's type, without its checks and without None."""
    kind = field.annotation
    while get_origin(kind) in (Annotated, Union, UnionType):
        kind = get_args(kind)[0]
    return kind


def describing(settings: type[CheckedSettings]) -> Callable[[Function], Function]:
    """Puts the class's own settings in place of the line "(settings)" of a docstring."""
    inherited = cast(type[BaseModel], settings.__base__).model_fields

    def decorate(function: Function) -> Function:
        text = "\n    ".join(
            f"{name}\n        {field.description}"
            for name, field in settings.model_fields.items()
            if name not in inherited
        )
        function.__doc__ = (function.__doc__ or "").replace("(settings)", text)
        return function

    return decorate
