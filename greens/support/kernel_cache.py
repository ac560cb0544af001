"""Loading compiled kernels without waking numba's compiler.

Before it loads a cached kernel, numba registers everything that it can compile, which takes a
sixth of a short run. Machine code needs only numba's allocator. This leans on numba's internals,
so it is done only with the versions that it was tested with; others load the usual way.
"""

from contextlib import suppress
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
        try:
            return dispatcher._cache._load_overload(signature, context)
        except Exception:  # a damaged entry, which is dropped and compiled again
            with suppress(OSError):
                dispatcher._cache.flush()
            return None

    def save_overload(signature: Any, data: Any) -> None:
        with suppress(OSError):  # on a full disk, the next run compiles again
            dispatcher._cache._save_overload(signature, data)

    dispatcher._cache.load_overload = load_overload
    dispatcher._cache.save_overload = save_overload
