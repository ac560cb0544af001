"""Compiling the helpers of a kernel without the work that is thrown away.

numba treats each helper as a program of its own. It compiles one for every constant that is passed
to it, optimises each, and turns each into machine code; then it does that again inside the kernel.
This leans on numba's internals, so versions that it was not tested with compile the usual way.
"""

from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba

from greens.support.kernel_cache import NUMBA_IS_TESTED


def compile_part(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit`, for a function that only compiled code calls."""
    if not NUMBA_IS_TESTED:
        return numba.njit(no_cpython_wrapper=True, **options)(function)
    part = numba.njit(
        no_cpython_wrapper=True, no_cfunc_wrapper=True, pipeline_class=_compiler(), **options
    )(function)
    typed, plain = part.get_call_template, numba.types.unliteral
    # One version serves all constants: LLVM folds them once it has inlined the helper.
    part.get_call_template = lambda given, named: typed(tuple(map(plain, given)), named)
    return part


@cache
def _compiler() -> type:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class LinkedOnly(JITCodeLibrary):
        """Code that has no address of its own, and is optimised with the kernel that holds it.

        The passes over single functions must stay: without them the search does not vectorise.
        """

        codegen = SimpleNamespace(set_env=lambda *_: None)

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

    class PartCompiler(Compiler):
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            self.state.library = LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return PartCompiler
