"""Arithmetic on eight numbers at once. Numba leaves loops this short unvectorised."""

from typing import Any, Final

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES: Final = 8


def _add_scaled(_: Any, target: Any, at: Any, source: Any, start: Any, factor: Any) -> Any:
    """`target[at:at + LANES] += factor * source[start:start + LANES]`, for flat arrays of 32-bit floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), LANES)

        def lanes(argument: int) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, arguments[argument])
            return builder.bitcast(builder.gep(array.data, [arguments[argument + 1]]), vector.as_pointer())

        factors = ir.Constant(vector, None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, arguments[4], ir.IntType(32)(lane))
        scaled = builder.fmul(factors, builder.load(lanes(2), align=4))
        builder.store(builder.fadd(builder.load(lanes(0), align=4), scaled), lanes(0), align=4)
        return context.get_dummy_value()

    flat = types.Array(types.float32, 1, "C")
    return types.void(flat, types.int64, flat, types.int64, types.float32), generate


add_scaled = intrinsic(_add_scaled)
