"""How kernels are compiled."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from greens.support.kernel_cache import load_quickly
from greens.support.kernel_parts import compile_part

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

# No "reassoc": the algebra orders its operations to avoid cancellation.
_OPTIONS = {"fastmath": {"contract", "nsz", "arcp", "nnan", "ninf"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile an entry point, cached on disk.

    numba notices edits to the kernel's own file only, so helpers live in that file.
    Only `complex_math` is shared: after editing it, delete the __pycache__ folders.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install folder nor the user's cache is writable
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    load_quickly(compiled)
    return cast(Function, compiled)


def stage(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, compile_part(function, **_OPTIONS))


def inline(function: Function) -> Function:
    """Compile a scalar helper into its callers, so that their loops vectorise."""
    return cast(Function, compile_part(function, forceinline=True, **_OPTIONS))


@cache
def announce_compiling() -> None:
    """Explain the pause of the first run, once."""
    log.info("Compiling numerical kernels. This happens once and takes under a minute.")


class _CompileNotice(event.Listener):
    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if module.startswith(("greens.", "capkit.", "cluster.", "upper_mantle.")):
            announce_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
