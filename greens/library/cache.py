"""The automatic cache: a folder of libraries, named after their content, under a size cap."""

import hashlib
import json
import logging
import math
import os
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

from greens.library.store import FORMAT_VERSION, INDEX_NAME, Library
from greens.models import Model
from greens.solver import DEFAULT_ACCURACY, SourceKind
from greens.support import PARTIAL_PREFIX, InputError

log = logging.getLogger(__name__)

DEFAULT_CAP_GB = 2.0
# Raise this when the generator's numbers change, so that older entries are no longer found.
_GENERATION = 2


def cache_folder() -> Path:
    return Path(os.environ.get("CAPKIT_CACHE") or platformdirs.user_cache_dir("capkit")) / "greens"


def cap_bytes() -> float:
    setting = os.environ.get("CAPKIT_CACHE_GB") or str(DEFAULT_CAP_GB)
    with suppress(ValueError):
        if float(setting) >= 0:
            return 1e9 * float(setting)
    raise InputError(f"CAPKIT_CACHE_GB is {setting!r}. Set it to a size in GB, or 0 for no cache.")


def cached_library(
    model: Model,
    max_frequency_hz: float,
    max_distance_km: float,
    end_s: float,
    accuracy: float = DEFAULT_ACCURACY,
    source: SourceKind = "moment",
    on_disk: bool = True,
    surface_waves: bool = True,
    receiver_depth_km: float | None = None,
) -> Library:
    """A library that covers the request, rounded up so that similar events share it.

    Its traces last until `end_s`; with `surface_waves`, at least until those are past.
    """
    # P waves under a small array are wanted at high frequencies, where each kilometre is costly.
    least_km = 20.0 if surface_waves else 1.0

    def create(duration_s: float | None) -> Library:
        return Library.create(
            model,
            None,
            max_frequency_hz=_round_up(max_frequency_hz, 0.6, 3),
            max_distance_km=min(_round_up(max(max_distance_km, least_km), 100.0, 3), 15000.0),
            duration_s=duration_s,
            accuracy=accuracy,
            receiver_depth_km=receiver_depth_km,
            source=source,
        )

    library = create(None)
    if library.sampling.end_s < end_s or not surface_waves:
        library = create(_round_up(end_s, 100.0, 3))
    if on_disk and cap_bytes() > 0:
        identity = json.dumps([FORMAT_VERSION, _GENERATION, library.identity()])
        folder = cache_folder() / hashlib.sha256(identity.encode()).hexdigest()[:20]
        try:
            with suppress(InputError):  # a damaged index is written anew below
                library.attach(folder)
            if library.folder is None:
                with suppress(OSError):
                    (folder / INDEX_NAME).unlink()
                library.attach(folder)
            library.after_write = trim_cache
        except InputError as error:
            log.warning("%s Green's functions are not cached; see CAPKIT_CACHE.", error)
    return library


def cached_libraries() -> list[Library]:
    libraries = []
    for index in sorted(cache_folder().glob(f"*/{INDEX_NAME}")):
        with suppress(InputError):
            libraries.append(Library.open(index.parent))
    return libraries


def trim_cache(limit_bytes: float | None = None) -> int:
    """Delete the least recently used files down to the cap. Returns the bytes freed."""
    room = cap_bytes() if limit_bytes is None else limit_bytes
    files = []
    for path in [*cache_folder().glob("*/depth_*.npy"), *cache_folder().glob("*/.*")]:
        with suppress(OSError):  # another process may be trimming too
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    freed = 0
    for used, size, path in sorted(files, reverse=True):
        if path.name.startswith(PARTIAL_PREFIX):
            expired = time.time() - used > 3600  # its writer was killed
        else:
            room -= size
            expired = room < 0 and path.suffix == ".npy"
        if expired:
            with suppress(OSError):
                path.unlink()
                freed += size
    return freed


def clear_cache() -> int:
    """Delete every cached library. Returns the bytes freed."""
    freed = trim_cache(0)
    for index in cache_folder().glob(f"*/{INDEX_NAME}"):
        with suppress(OSError):
            index.unlink()
            index.parent.rmdir()
    return freed


def _round_up(value: float, anchor: float, steps_an_octave: int) -> float:
    return anchor * 2 ** (math.ceil(steps_an_octave * math.log2(value / anchor)) / steps_an_octave)
