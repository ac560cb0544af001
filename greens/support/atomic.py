"""Files that appear whole or not at all."""

import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from greens.support.errors import InputError

PARTIAL_PREFIX = ".partial-"

_inputs: ContextVar[Sequence[Path]] = ContextVar("inputs", default=())


@contextmanager
def sparing(inputs: Iterable[Path]) -> Iterator[None]:
    """Within this block, none of these files is replaced."""
    token = _inputs.set(list(inputs))
    try:
        yield
    finally:
        _inputs.reset(token)


def refuse_to_replace(path: Path, inputs: Iterable[Path]) -> None:
    if any(path.is_file() and each.is_file() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is an input, and would be replaced. Give another --output.")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces it if the block ends well."""
    refuse_to_replace(path, _inputs.get())
    scratch = path.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yield a scratch folder, whose content moves into the new or empty `path` at the end."""
    scratch = path / f"{PARTIAL_PREFIX}{uuid.uuid4().hex}"
    existed = path.exists()
    try:
        scratch.mkdir(parents=True)
        try:
            yield scratch
            for child in sorted(scratch.iterdir()):
                child.replace(path / child.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            if not existed and not any(path.iterdir()):
                path.rmdir()
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be written: {error.strerror or error}. Choose another folder."
    )


def write_text(path: Path, text: str) -> Path:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
    return path
