"""Files that appear whole or not at all."""

import errno
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from greens.support.errors import InputError

PARTIAL_PREFIX = ".partial-"

_Hold = tuple[Path, Sequence[str], dict[Path, Path]]

_inputs: ContextVar[Sequence[Path]] = ContextVar("inputs", default=())
_held: ContextVar[_Hold | None] = ContextVar("held", default=None)


class DiskFullError(InputError):
    """No later write will do better, so work that would go on after other faults stops."""


@contextmanager
def sparing(inputs: Iterable[Path]) -> Iterator[None]:
    """Within this block, none of these files is replaced."""
    token = _inputs.set(list(inputs))
    try:
        yield
    finally:
        _inputs.reset(token)


@contextmanager
def holding_back(folder: Path, but: Sequence[str] = ()) -> Iterator[dict[Path, Path]]:
    """Within this block, files for `folder` stay under scratch names, for the caller to move.

    Yields each file's path with its scratch path. What is left at the end is deleted.
    `but` names files that appear at once.
    """
    held: dict[Path, Path] = {}
    token = _held.set((folder, but, held))
    try:
        yield held
    finally:
        _held.reset(token)
        for scratch in held.values():
            scratch.unlink(missing_ok=True)


def is_input(path: Path, inputs: Iterable[Path] = ()) -> bool:
    """Whether it is one of `inputs`, or of the files that `sparing` protects."""
    return path.is_file() and any(
        each.is_file() and path.samefile(each) for each in (*inputs, *_inputs.get())
    )


def refuse_to_replace(path: Path, inputs: Iterable[Path] = ()) -> None:
    if is_input(path, inputs):
        raise InputError(f"{path} is an input, and would be replaced. Give another --output.")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces it if the block ends well."""
    refuse_to_replace(path)
    scratch = _scratch_for(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            folder, but, held = _held.get() or (None, (), {})
            if path.parent == folder and path.name not in but:
                held[path] = scratch.replace(held.get(path) or _scratch_for(path))
            else:
                scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """Yield a hidden folder in `path`, which is deleted at the end with all that is left in it."""
    scratch, existed = path / f"{PARTIAL_PREFIX}{uuid.uuid4().hex}", path.exists()
    try:
        scratch.mkdir(parents=True)
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            if not existed and not any(path.iterdir()):
                path.rmdir()
    except OSError as error:
        raise unwritable(path, error) from None


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yield a scratch folder, whose content moves into `path` if the block ends well."""
    with scratch_folder(path) as scratch:
        yield scratch
        for child in sorted(scratch.rglob("*")):
            target = path / child.relative_to(scratch)
            if child.is_dir():
                target.mkdir(exist_ok=True)
            else:
                child.replace(target)


def _scratch_for(path: Path) -> Path:
    return path.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex}{path.suffix}")


def unwritable(path: Path, error: OSError) -> InputError:
    path = Path(*(part for part in path.parts if not part.startswith(PARTIAL_PREFIX)))
    # ObsPy wraps the system's error in one of its own.
    causes = (error, error.__context__)
    if any(getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT) for cause in causes):
        return DiskFullError(
            f"{path} cannot be written: the disk is full. Free some space, or choose another "
            "folder, and run again."
        )
    return InputError(
        f"{path} cannot be written: {error.strerror or error}. Choose another folder."
    )


def write_bytes(path: Path, content: bytes) -> Path:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)
    return path


def write_text(path: Path, text: str) -> Path:
    # A file name in a legacy code page reaches Python with characters that UTF-8 cannot hold.
    return write_bytes(path, text.encode("utf-8", "backslashreplace"))
