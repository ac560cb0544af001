"""Green's functions on disk: the cache, stored libraries, and the layouts of other programs."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from greens.library.cache import (
        cache_folder,
        cached_libraries,
        cached_library,
        cap_bytes,
        clear_cache,
    )
    from greens.library.fk_layout import export_fk, fk_name
    from greens.library.foreign import ForeignLibrary, open_library
    from greens.library.specfem_layout import Response, SpecfemLibrary, export_specfem, is_specfem
    from greens.library.store import Library
else:
    __getattr__, __dir__ = offer(__name__)
