"""Running many tasks: in this process, on local processes, or on a Dask cluster.

A task that kills its worker fails alone. Tasks are handed out a few at a time, so memory does
not grow with their number.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from capkit.core import InputError
from greens.support import single_threaded, thread_count

Task = TypeVar("Task")
Output = TypeVar("Output")

_worker: dict[str, Callable[[Any], Any]] = {}


class WorkerLostError(RuntimeError):
    """The process that ran a task died, more than once."""


def run_tasks(
    function: Callable[[Task], Output],
    tasks: Sequence[Task],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[Task, Output | WorkerLostError]]:
    """Each task with its output, as they finish. `function` must be importable by name.

    What all tasks share is best bound into it with `partial`: it then reaches a worker once.
    """
    if workers is not None and workers < 1:
        raise InputError(f"{workers} workers can do nothing. Give 1 or more.")
    count = min(workers or thread_count(), len(tasks))
    if scheduler and tasks:
        yield from _on_dask(function, tasks, scheduler)
    elif count > 1:
        yield from _on_processes(function, tasks, count)
    else:
        for task in tasks:
            with threadpool_limits(1):  # as in a worker, so that the numbers are the same
                output = function(task)
            yield task, output


def _alone(function: Callable[[Task], Output], task: Task) -> Output:
    with threadpool_limits(1), single_threaded():
        return function(task)


def _on_processes(
    function: Callable[[Task], Output], tasks: Sequence[Task], workers: int
) -> Iterator[tuple[Task, Output | WorkerLostError]]:
    # Forking spares scripts the `if __name__ == "__main__"` guard, where it is safe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    waiting: deque[Task] = deque(tasks)
    suspects: deque[Task] = deque()  # running when a worker died; each is retried alone
    while waiting or suspects:
        queue, width = (suspects, 1) if suspects else (waiting, workers)
        running: dict[Future[Output], Task] = {}
        pool = ProcessPoolExecutor(width, context, _start_worker, (os.getpid(), function))
        try:
            while queue or running:
                while queue and len(running) < width:
                    running[pool.submit(_in_worker, queue[0])] = queue[0]
                    queue.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    output = future.result()
                    yield running.pop(future), output
        except BrokenProcessPool:
            for task in running.values():
                if queue is suspects:
                    yield (
                        task,
                        WorkerLostError("its process died twice, perhaps for lack of memory"),
                    )
                else:
                    suspects.append(task)
        finally:
            pool.shutdown(cancel_futures=True)


def _in_worker(task: Any) -> Any:
    return _alone(_worker["function"], task)


def _start_worker(parent: int, function: Callable[[Any], Any]) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    _worker["function"] = function
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and quietly
    logging.disable(logging.INFO)
    threading.Thread(target=follow_parent, daemon=True).start()


def _same(value: Output) -> Output:
    return value


def _on_dask(
    function: Callable[[Task], Output], tasks: Sequence[Task], address: str
) -> Iterator[tuple[Task, Output | WorkerLostError]]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with `pip install 'capkit-seismo[dask]'`."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with client:
        waiting, running, finished = deque(tasks), dict[Any, Task](), as_completed(loop=client.loop)
        # As a task's result, Dask can make it again when a worker dies; scattered data it cannot.
        shared = client.submit(_same, function, pure=False)
        while waiting or running:
            while waiting and len(running) < 2 * sum(client.nthreads().values()) + 2:
                future = client.submit(_alone, shared, waiting[0], pure=False)
                running[future] = waiting.popleft()
                finished.add(future)
            future = next(finished)
            try:  # Dask itself reruns the task of a dead worker, until it has killed several
                output = future.result()
            except KilledWorker:
                output = WorkerLostError(
                    "it killed several Dask workers, perhaps for lack of memory"
                )
            except (OSError, CancelledError) as error:
                if future.status == "error":  # the task's own
                    raise
                raise InputError(
                    f"The Dask scheduler at {address} was lost ({error}). Run again to resume."
                ) from None
            yield running.pop(future), output
