"""Loading compiled kernels without waking numba's compiler.

Before it loads a cached kernel, numba registers everything that it can compile, which takes a
sixth of a short run. Machine code needs only numba's allocator. This leans on numba's internals,
so it is done only with the versions that it was tested with; others load the usual way.
"""

from typing import Any

import numba

NUMBA_IS_TESTED = numba.version_info.short in {(0, 68)}


def load_quickly(dispatcher: Any) -> None:
    """`dispatcher` is a function that numba compiles with cache=True."""
    if not (NUMBA_IS_TESTED and hasattr(dispatcher, "_cache")):
        return
    from numba.core.runtime import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with dispatcher._cache._guard_against_spurious_io_errors():
            return dispatcher._cache._load_overload(signature, context)

    dispatcher._cache.load_overload = load_overload
