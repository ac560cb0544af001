"""Three operations that LLVM compiles well on every processor only if they are spelled out.

Left to itself it turns max() into a masked store, which is ten times slower on AMD processors,
and reads a table's rows one number at a time. A numba or a processor that these were not tested
on gets the plain loops. After an edit here, touch kernel.py too: numba watches only that file.
"""

import platform
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from greens.support import NUMBA_IS_TESTED, Singles, inline

ROWS = 8  # at a time, and as many columns
SPELLED_OUT = NUMBA_IS_TESTED and platform.machine().lower() in ("x86_64", "amd64")


def _extreme(name: str) -> Any:
    @intrinsic
    def choose(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(ir.FloatType(), [ir.FloatType()] * 2)
            function = builder.module.declare_intrinsic(name, [ir.FloatType()], kind)
            return builder.call(function, values, fastmath=("nnan", "nsz"))

        return types.float32(types.float32, types.float32), generate

    return choose


@intrinsic
def _gather_shuffled(
    _: Any, work: Any, tagged: Any, table: Any, row_length: Any, target: Any, stride: Any
) -> Any:
    """work[target + c × stride + j] = table[tag × row_length + c], for j and c under ROWS.

    The tag is the last eight bits of work[tagged + j].
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scratch, rows = (
            context.make_array(signature.args[i])(context, builder, values[i]).data for i in (0, 2)
        )
        tagged, row_length, target, stride = (values[i] for i in (1, 3, 4, 5))
        index, whole, half = tagged.type, ir.IntType(32), ir.VectorType(ir.FloatType(), ROWS // 2)

        def at(data: Any, offset: Any, kind: Any) -> Any:
            return builder.bitcast(builder.gep(data, [offset]), kind.as_pointer())

        def pick(a: Any, b: Any, order: Any) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(whole, ROWS)(list(order)))

        starts = []
        for j in range(ROWS):
            bits = builder.load(at(scratch, builder.add(tagged, index(j)), whole))
            starts.append(
                builder.mul(builder.zext(builder.and_(bits, whole(255)), index), row_length)
            )
        for first in (0, 4):  # two transposes of 4 × 4 side by side, twice
            parts = [
                builder.load(at(rows, builder.add(s, index(first)), half), align=4) for s in starts
            ]
            a, b, c, d = (pick(parts[j], parts[j + 4], range(8)) for j in range(4))
            column = first
            for mix in ((0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)):
                for pairs in ((0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)):
                    line = pick(pick(a, b, mix), pick(c, d, mix), pairs)
                    offset = builder.add(target, builder.mul(stride, index(column)))
                    builder.store(line, at(scratch, offset, line.type), align=4)
                    column += 1
        return context.get_dummy_value()

    return types.void(work, types.intp, table, types.intp, types.intp, types.intp), generate


def _gather_plainly(
    work: Singles, tagged: int, table: Singles, row_length: int, target: int, stride: int
) -> None:
    for j in range(ROWS):
        first = (np.float32(work[tagged + j]).view(np.int32) & 255) * row_length
        for c in range(ROWS):
            work[target + c * stride + j] = table[first + c]


larger = _extreme("llvm.maxnum") if SPELLED_OUT else inline(lambda a, b: max(a, b))
smaller = _extreme("llvm.minnum") if SPELLED_OUT else inline(lambda a, b: min(a, b))
gather_columns = _gather_shuffled if SPELLED_OUT else inline(_gather_plainly)
