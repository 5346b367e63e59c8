"""A hint that lets a compiled loop overlap its cache misses."""

from functools import cache
from typing import Any

from numpy.typing import NDArray

# How many turns ahead a loop asks for memory: about one miss's worth of work.
AHEAD = 8


def prefetch(array: NDArray[Any], index: int) -> None:
    """Say that `array[index]` will be needed soon. Nothing is read, so any index is safe."""


@cache
def teach_numba() -> None:
    from llvmlite import ir
    from numba import types
    from numba.core.cgutils import get_or_insert_function
    from numba.extending import intrinsic, overload

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        byte_pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.bitcast(builder.gep(array.data, [arguments[1]]), byte_pointer)
        shape = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
        # The constants mean: for reading, into every level of cache, as data.
        hint = get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(hint, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    instruction = intrinsic(lambda typing, array, index: (types.void(array, types.int64), emit))
    overload(prefetch)(lambda array, index: lambda array, index: instruction(array, index))
