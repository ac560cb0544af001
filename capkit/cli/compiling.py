"""Compiling a first run's kernels side by side, while the command reads its records.

Each process leaves its kernels in numba's cache on disk, and the command loads them from there
when it first calls them. Where nothing can be cached, the command compiles them itself.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from numba.core.sigutils import normalize_signature

from capkit.cli.background import Line, can_fork, in_background
from capkit.search import correlate_sources, fill_tables, least_misfits
from capkit.signal.filtering import _cubic
from greens.solver import decay_limits, integrands
from greens.support import announce_compiling, awaiting, needs_compiling

# The types that each kernel is called with, in numba's notation.
SOLVER_KERNELS: dict[Any, str] = {
    decay_limits: "(f8[:, ::1], i8, f8[::1], f8)",
    integrands: "(f8[:, ::1], f8[:, ::1], f8[:, ::1], c16[::1], f8[::1], f8[::1], f8, f8[::1],"
    " i8[::1], f8, f4[:, :, :, :, ::1])",
}
SEARCH_KERNELS: dict[Any, str] = {
    correlate_sources: "(f4[:, ::1], i8, f4[:, :, ::1], f4[:, :, ::1], f4[:, ::1], i8[::1],"
    " i8[::1], i8[::1], f4[:, :, ::1])",
    least_misfits: "(f4[:, :, ::1], f4[::1], f4[:, ::1], f4[:, ::1], f4[::1], i8[::1])",
    fill_tables: "(f4[:, :, :, ::1], f4[:, ::1], f4[::1], f4[::1], f4[:, :, ::1], f4[:, :, ::1])",
    _cubic: "(f4[:, ::1], f8[::1], f8, i8)",
}


@contextmanager
def compiling_ahead(solver: bool = True, search: bool = True) -> Iterator[None]:
    """The flags say which kernels the run is going to need."""
    with ExitStack() as stack:
        for group in [SOLVER_KERNELS] * solver + [SEARCH_KERNELS] * search:
            lacking = {kernel: types for kernel, types in group.items() if needs_compiling(kernel)}
            if lacking and can_fork():
                announce_compiling()
                line = stack.enter_context(in_background(partial(_compile, lacking)))
                stack.enter_context(awaiting(list(lacking), partial(_wait, line)))
        yield


def _compile(kernels: dict[Any, str], _: Line) -> None:
    logging.disable()
    for kernel, types in kernels.items():
        kernel.compile(normalize_signature(types)[0])


def _wait(line: Line) -> None:
    line.receive()
    if line.stopped:  # the command is over, and this thread must not hold it up by compiling
        raise KeyboardInterrupt
