"""The two ways in which a run fails."""

import difflib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from greens.errors import InputError

if TYPE_CHECKING:
    from capkit.event import Remarks

__all__ = ["InputError", "NoSolutionError", "unknown_name"]


class NoSolutionError(RuntimeError):
    """The input was readable, but it does not support an answer."""

    #: What had been noted and dropped by then, where that explains the failure.
    remarks: "Remarks | None" = None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    near = difflib.get_close_matches(name.lower(), list(known), n=1, cutoff=0.5)
    return f"{name!r} is not a {kind}. " + (f"Did you mean {near[0]!r}?" if near else "Remove it.")
