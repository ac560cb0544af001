"""The two ways in which a run fails."""

import difflib
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

from capkit.core.remarks import Remarks
from greens.support import InputError


class NoSolutionError(RuntimeError):
    """The input was readable, but it does not support an answer.

    Attributes
    ----------
    remarks
        What had been noted and dropped by then, where that explains the failure.
    """

    #: What had been noted and dropped by then, where that explains the failure.
    remarks: Remarks | None = None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    near = difflib.get_close_matches(name.lower(), list(known), n=1, cutoff=0.5)
    return f"{name!r} is not a {kind}. " + (f"Did you mean {near[0]!r}?" if near else "Remove it.")


Function = TypeVar("Function", bound=Callable[..., Any])


def suggesting(function: Function) -> Function:
    """Makes a misspelt keyword an InputError that offers the right name."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords.keys() - known:
            raise InputError(unknown_name("setting", name, known))
        return function(*arguments, **keywords)

    return cast(Function, call)
