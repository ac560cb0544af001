"""How work is run in parallel.

Kernels release the GIL and run on a plain thread pool, each thread with single-threaded BLAS.
One pool means that numba's threads and BLAS's never compete, and it survives a fork.
"""

import itertools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from greens.support.errors import InputError

_local = threading.local()
_limiting = threading.Lock()

Item = TypeVar("Item")
Output = TypeVar("Output")


def thread_count() -> int:
    """CAPKIT_THREADS if set, else the cores that this process may use."""
    if getattr(_local, "alone", False):
        return 1
    if setting := os.environ.get("CAPKIT_THREADS"):
        if not setting.isdigit() or int(setting) < 1:
            raise InputError(f"CAPKIT_THREADS is {setting!r}. Set it to a whole number from 1 up.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def single_threaded() -> Iterator[None]:
    """For a thread whose siblings already fill the cores."""
    before, _local.alone = getattr(_local, "alone", False), True
    try:
        yield
    finally:
        _local.alone = before


@contextmanager
def stopped_by(flag: threading.Event) -> Iterator[None]:
    """Once the flag is set, this thread's `parallel_map` raises CancelledError at its next item."""
    before, _local.flag = getattr(_local, "flag", None), flag
    try:
        yield
    finally:
        _local.flag = before


def parallel_map(function: Callable[[Item], Output], items: Iterable[Item]) -> list[Output]:
    """`function` of each item, in order, on all threads."""
    tasks, flag = list(items), getattr(_local, "flag", None)

    def attempt(item: Item) -> Output:
        if flag and flag.is_set():
            raise CancelledError
        return function(item)

    threads = min(thread_count(), len(tasks))
    with _one_blas_thread():
        if threads <= 1:
            return [attempt(item) for item in tasks]
        outputs: dict[int, Output] = {}
        turns, failed = itertools.count(), list[bool]()

        def work() -> None:
            try:
                with single_threaded():
                    while not failed and (index := next(turns)) < len(tasks):
                        outputs[index] = attempt(tasks[index])
            except BaseException:
                failed.append(True)  # so that an error or Ctrl-C need not wait for the rest
                raise

        helpers = [_pool().submit(work) for _ in range(threads - 1)]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [outputs[index] for index in range(len(tasks))]


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, and only the thread that set it may lift it.

    So a caller that finds it set leaves it alone, and cannot take it for the usual state.
    """
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with _blas().limit(limits=1, user_api="blas"):
            yield
    finally:
        _limiting.release()


@cache
def _pool() -> ThreadPoolExecutor:
    """Kept between calls: a new thread takes milliseconds to find a core of its own."""
    return ThreadPoolExecutor(256, "capkit")


def _close_pool() -> None:
    _pool().shutdown()
    _pool.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_close_pool)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
