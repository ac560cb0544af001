"""Loading compiled kernels without waking numba's compiler.

Before it loads a cached kernel, numba registers everything that it can compile, which takes a
sixth of a short run. Machine code needs only numba's allocator. This leans on numba's internals,
so it is done only with the versions that it was tested with; others load the usual way.
"""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numba

NUMBA_IS_TESTED = numba.version_info.short in {(0, 68)}

_awaited: dict[Any, Callable[[], object]] = {}


def load_quickly(dispatcher: Any) -> None:
    """`dispatcher` is a function that numba compiles with cache=True."""
    if not (NUMBA_IS_TESTED and hasattr(dispatcher, "_cache")):
        return
    from numba.core.runtime import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        if wait := _awaited.get(dispatcher):
            wait()
        rtsys.initialize(context)
        try:
            return dispatcher._cache._load_overload(signature, context)
        except Exception:  # a damaged entry, which is dropped and compiled again
            with suppress(OSError):
                dispatcher._cache.flush()
            return None

    def save_overload(signature: Any, data: Any) -> None:
        with suppress(OSError), _undisturbed():  # on a full disk, the next run compiles again
            dispatcher._cache._save_overload(signature, data)

    dispatcher._cache.load_overload = load_overload
    dispatcher._cache.save_overload = save_overload


def needs_compiling(dispatcher: Any) -> bool:
    """Whether the disk lacks a kernel that another process could leave there for this one."""
    file = getattr(getattr(dispatcher, "_cache", None), "_cache_file", None)
    if not NUMBA_IS_TESTED or file is None or dispatcher.signatures:
        return False
    try:
        processor = dispatcher.targetctx.codegen().magic_tuple()
        return all(key[1] != processor for key in file._load_index())
    except Exception:  # a damaged index, which loading will drop
        return False


@contextmanager
def awaiting(dispatchers: Sequence[Any], wait: Callable[[], object]) -> Iterator[None]:
    """Within this block, `wait` is called before any of these kernels is looked for on disk."""
    _awaited.update(dict.fromkeys(dispatchers, wait))
    try:
        yield
    finally:
        for dispatcher in dispatchers:
            del _awaited[dispatcher]


@contextmanager
def _undisturbed() -> Iterator[None]:
    """numba writes the index first. Stopped there, it would point to an older kernel's code."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
