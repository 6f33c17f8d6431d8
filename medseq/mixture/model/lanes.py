"""Vector arithmetic for compiled loops: one instruction for 64 bytes of neighbouring numbers.

Our innermost loops run over about ten components. That is too short for Numba to vectorise them by
itself, and they take several times longer without it. A `Lanes` value holds 8 numbers of 64 bits,
or 16 of 32 bits. LLVM splits it into the vectors that the processor has, so results are the same on
every computer. The functions here can be called only from compiled code, and check no bounds.

Numba's cache watches only the file of a cached function. After a change here, touch those files.
"""

from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

BYTES = 64
# An intrinsic gets its arguments' types, and returns its signature and a function that emits LLVM
# code. Its first argument is Numba's own, and callers leave it out.
intrinsic: Any = extending.intrinsic


def padded(length: int, dtype: type | str) -> int:
    """The smallest length from `length` up that is a whole number of vectors of this type."""
    return length + -length % (BYTES // np.dtype(dtype).itemsize)


def aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """A float array of zeros in which no vector lies across two of the processor's cache
    lines. The last axis must have a `padded` length."""
    block = np.zeros(prod(shape) + BYTES // 8)
    return block[-block.ctypes.data % BYTES // 8 :][: prod(shape)].reshape(shape)


class Lanes(types.Type):
    """Numba's type for a vector of numbers of one `dtype`."""

    def __init__(self, dtype: Any):
        self.dtype, self.count = dtype, BYTES * 8 // dtype.bitwidth
        super().__init__(f"Lanes({dtype})")


@extending.register_model(Lanes)
class _LanesModel(extending.models.PrimitiveModel):
    """Tells Numba that a `Lanes` value is one of LLVM's vectors."""

    def __init__(self, manager: Any, kind: Lanes):
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    """Emit the address of a C-contiguous array's element number `start`, as that of a vector."""
    assert array_type.layout == "C"
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [start])
    return builder.bitcast(first, context.get_value_type(Lanes(array_type.dtype)).as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """`load(array, start)` is the vector that begins at `array.flat[start]`."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *given), align=1)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    """`store(array, start, values)` writes a vector, beginning at `array.flat[start]`."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> None:
        builder.store(given[2], _pointer(context, builder, array, *given[:2]), align=1)

    return types.void(array, types.intp, Lanes(array.dtype)), emit


@intrinsic
def filled(_: Any, like: Any, value: Any) -> Any:
    """`filled(like, value)` has `value` in every lane, in the type of the array `like`."""
    kind = Lanes(like.dtype)

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        vector = context.get_value_type(kind)(None)
        for lane in range(kind.count):
            vector = builder.insert_element(vector, given[1], ir.IntType(32)(lane))
        return vector

    return kind(like, like.dtype), emit


@intrinsic
def maximum(_: Any, one: Any, other: Any) -> Any:
    """The larger of two vectors of integers, lane by lane."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.select(builder.icmp_signed(">", *given), *given)

    return one(one, one), emit


@intrinsic
def where_equal(_: Any, one: Any, other: Any, values: Any) -> Any:
    """`values` in the lanes where two vectors of integers are equal, and 0 in the other lanes."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.select(builder.icmp_signed("==", *given[:2]), given[2], given[2].type(None))

    return one(one, one, one), emit


def _arithmetic(name: str) -> Any:
    """A function of two vectors that applies LLVM's instruction "add" or "sub", lane by lane."""

    @intrinsic
    def apply(_: Any, one: Any, other: Any) -> Any:
        instruction = "f" + name if isinstance(one.dtype, types.Float) else name
        return one(one, one), lambda _, builder, __, given: getattr(builder, instruction)(*given)

    return apply


add, subtract = _arithmetic("add"), _arithmetic("sub")
