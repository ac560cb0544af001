"""Settings of the whole process that shorten a run. Only the command makes them, not the API."""

import atexit
import gc
import os
from functools import cache


@cache
def tune_process() -> None:
    # Importing the scientific stack makes a million objects that all live to the end. Sweeping
    # them again and again, and once more at exit, would cost a fifth of a short run.
    gc.set_threshold(200_000, 20, 100)
    atexit.register(gc.freeze)
    # capkit threads its own work. OpenBLAS's idle threads would only spin beside it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
