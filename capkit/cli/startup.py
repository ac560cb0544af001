"""Settings of the whole process that shorten a run. Only the command makes them, not the API."""

import atexit
import gc
import os
import sys
from functools import cache
from importlib import util


@cache
def tune_process() -> None:
    # Importing the scientific stack makes a million objects that all live to the end. Sweeping
    # them again and again, and once more at exit, would cost a fifth of a short run.
    gc.set_threshold(200_000, 20, 100)
    atexit.register(gc.freeze)
    # capkit threads its own work. OpenBLAS's idle threads would only spin beside it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # SciPy touches every name in NumPy, which would load these two for nothing.
    for name in ("f2py", "testing"):
        _load_on_first_use("numpy", name)


def _load_on_first_use(package: str, name: str) -> None:
    full = f"{package}.{name}"
    if full not in sys.modules and (spec := util.find_spec(full)) and spec.loader:
        spec.loader = util.LazyLoader(spec.loader)
        sys.modules[full] = module = util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(sys.modules[package], name, module)
