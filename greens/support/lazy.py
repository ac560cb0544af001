"""Names that are imported on first use: numba alone takes longer than `--help` may."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any


def offer(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, for what it imports under `if TYPE_CHECKING`.

    So one list serves readers, type checkers and the running program.
    """

    @cache
    def homes() -> dict[str, str]:
        loader: Any = sys.modules[package].__loader__
        blocks = [b for b in ast.parse(loader.get_source(package)).body if isinstance(b, ast.If)]
        lines = [line for line in blocks[0].body if isinstance(line, ast.ImportFrom)]
        return {each.name: str(line.module) for line in lines for each in line.names}

    def find(name: str) -> Any:
        if name not in homes():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if homes()[name] == package:  # a subpackage that is public itself
            return import_module(f"{package}.{name}")
        return getattr(import_module(homes()[name]), name)

    return find, lambda: list(getattr(sys.modules[package], "__all__", homes()))
