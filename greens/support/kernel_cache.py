"""Loading compiled kernels without waking numba's compiler.

Before it loads a cached kernel, numba registers everything that it can compile, which takes a
sixth of a short run. Machine code needs only numba's allocator. This leans on numba's internals,
so it is done only with the versions that it was tested with; others load the usual way.
"""

from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_TESTED = {(0, 68)}


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def load_quickly(dispatcher: Any) -> None:
    """`dispatcher` is a function that numba compiles with cache=True."""
    if numba.version_info.short in _TESTED and hasattr(dispatcher, "_cache"):
        dispatcher._cache = _QuickCache(dispatcher.py_func)
