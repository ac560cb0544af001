import threading

import numpy  # noqa: F401 (loads BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

from greens.support import parallel_map


def blas_threads():
    return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")


def test_overlapping_maps_give_blas_its_threads_back():
    """The first to start ends first, which is the order that nested limits cannot undo."""
    second_started, first_ended, seen = threading.Event(), threading.Event(), []

    def outlast(_):
        second_started.set()
        first_ended.wait(10)

    def start_second(_):
        second.start()
        second_started.wait(10)
        seen.append(blas_threads())

    second = threading.Thread(target=parallel_map, args=(outlast, [0]))
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        parallel_map(start_second, [0])
        first_ended.set()
        second.join()
        assert (seen, blas_threads()) == ([1], before)
