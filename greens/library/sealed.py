"""Arrays on disk that show their own damage: a .npy file with a checksum after its last number.

NumPy ignores the extra bytes, so the files open wherever they did.
"""

import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greens.support import atomic_path


def save_sealed(path: Path, array: NDArray[Any], label: str) -> None:
    """`label` says what the array is, so that a sound file in another's place is noticed too."""
    array = np.ascontiguousarray(array)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
        file.write(array.data)  # np.save would hide the cause of a failure
        file.write(_seal(array, label))


def is_sound(path: Path, array: np.memmap, label: str) -> bool:
    """Whether the array that was mapped from `path` is as it was saved."""
    with path.open("rb") as file:
        file.seek(array.offset + array.nbytes)
        seal = file.read(16)
    if not seal:  # capkit 0.1.0 wrote none; lost blocks read as zeros
        return bool(np.isfinite(array).all() and array.reshape(len(array), -1).any(axis=1).all())
    return array.flags.c_contiguous and seal == _seal(array, label)


def _seal(array: NDArray[Any], label: str) -> bytes:
    return b"CRC%08x" % zlib.crc32(array.data, zlib.crc32(label.encode()))
