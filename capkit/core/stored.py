"""Records that are saved as JSON with a format name and a version."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from capkit.core.remarks import remark_rows, with_codes
from capkit.version import __version__
from greens.support import InputError, read_text, write_text

#: Long lists that only figures need. They are saved, but left out of summaries and reprs.
Numbers = Annotated[list[float], Field(repr=False)]

_ENCODER = json.JSONEncoder(ensure_ascii=False)


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, protected_namespaces=(), defer_build=True)


class Surface(Part):
    """values[i][j] at x[i], y[j]."""

    x: list[float]
    y: list[float]
    values: list[list[float]]

    @classmethod
    def of(cls, x: ArrayLike, y: ArrayLike, values: ArrayLike) -> "Surface":
        return cls(x=rounded(x, 8), y=rounded(y, 8), values=rounded(values))


class Stored(Part):
    """A subclass sets FORMAT, and raises VERSION whenever an older reader would misread it."""

    FORMAT: ClassVar[str]
    VERSION: ClassVar[int] = 1

    capkit_version: str = __version__

    def to_dict(self, bulk: bool = True) -> dict[str, Any]:
        """Plain JSON values; without the arrays behind the figures if `bulk` is off."""
        head = {"format": self.FORMAT, "format_version": self.VERSION}
        values = self.model_dump(mode="json", exclude=None if bulk else _bulk_of(self))
        said = {
            key: getattr(self, key) for key in ("notes", "warnings", "dropped") if key in values
        }
        return head | values | {"remarks": remark_rows(**said)}

    def save(self, path: str | Path) -> Path:
        """Write this to a JSON file that `load` reads, and return the file's path."""
        return write_text(Path(path), to_json(self.to_dict()) + "\n")

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a JSON file that was saved by this release of capkit or an earlier one."""
        path = Path(path)
        try:
            values = json.loads(read_text(path))
            if values["format"] != cls.FORMAT:
                raise InputError(f"{path} is a {values['format']}. Give a {cls.FORMAT} file.")
            if values["format_version"] > cls.VERSION:
                raise InputError(f"{path} comes from a newer capkit. Upgrade capkit to read it.")
            return cls.model_validate(with_codes(values))
        except (json.JSONDecodeError, KeyError, TypeError, ValidationError, RecursionError):
            raise InputError(
                f"{path} is damaged, or is no {cls.FORMAT} file. Make it again."
            ) from None


def rounded(values: ArrayLike, digits: int = 5) -> Any:
    """Nested lists, to `digits` significant digits of the largest value."""
    array = np.asarray(values, dtype=float)
    scale = np.abs(array).max(initial=0.0)
    if array.ndim > 1:
        return [rounded(row, digits) for row in array]
    places = digits - 1 - int(np.floor(np.log10(scale))) if scale else 0
    if 0 <= places <= 22:  # where powers of ten are exact, and so are the shortest decimals
        return array.round(places).tolist()
    return [float(f"{value:.{digits - 1}e}") for value in array]


def to_json(value: Any, indent: str = "") -> str:
    """JSON with a line for each key, and each list of numbers on one line."""
    if type(value) is float and math.isfinite(value):  # most values; the encoder is slow to start
        return repr(value)
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [
            f"{inner}{_ENCODER.encode(key)}: {to_json(item, inner)}" for key, item in value.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        return "[\n" + ",\n".join(inner + to_json(item, inner) for item in value) + f"\n{indent}]"
    return _ENCODER.encode(value)


def _bulk_of(part: Any) -> Any:
    """The fields that are hidden from reprs, in the form of pydantic's `exclude`."""
    if isinstance(part, list):
        return {i: _bulk_of(item) for i, item in enumerate(part) if isinstance(item, BaseModel)}
    if not isinstance(part, BaseModel):
        return {}
    return {
        name: _bulk_of(getattr(part, name)) if field.repr else True
        for name, field in type(part).model_fields.items()
    }
