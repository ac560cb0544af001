"""What is not seismology: atomic files, typed text, lazy imports and the set-up of numba."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from greens.support.arrays import Complexes, Floats, Integers, Singles
    from greens.support.atomic import (
        PARTIAL_PREFIX,
        DiskFullError,
        atomic_folder,
        atomic_path,
        holding_back,
        is_input,
        refuse_to_replace,
        scratch_folder,
        sparing,
        unwritable,
        write_bytes,
        write_text,
    )
    from greens.support.decoding import UNDECODED
    from greens.support.errors import InputError
    from greens.support.jit import announce_compiling, inline, kernel, stage
    from greens.support.kernel_cache import NUMBA_IS_TESTED, awaiting, needs_compiling
    from greens.support.textfile import (
        CELL_ERROR,
        Row,
        parse_number,
        read_rows,
        read_text,
        split_rows,
    )
    from greens.support.threads import parallel_map, single_threaded, stopped_by, thread_count
    from greens.support.workbook import is_workbook, read_sheets
else:
    __getattr__, __dir__ = offer(__name__)
