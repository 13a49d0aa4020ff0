"""A cubic at eight points at once.

An interval of a spline holds some ten points, which is too few for the compiler's own vector loops: it would leave most
to their scalar remainders. Here an interval is covered in whole steps, and the next one overwrites the excess.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 8


@intrinsic
def wide_cubic(typing: Any, at: Any, out: Any, first: Any, origin: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """out[i] = a + b s + c s^2 + d s^3 with s = at[i] - origin, for `WIDTH` values of i from `first`. Unchecked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, flags = ir.VectorType(ir.DoubleType(), WIDTH), ("contract",)
        source, target = (
            builder.bitcast(
                builder.gep(context.make_array(kind)(context, builder, array).data, [arguments[2]]), vector.as_pointer()
            )
            for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
        )
        everywhere, blank = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None), ir.Constant(vector, None)
        origin, *coefficients = (
            builder.shuffle_vector(builder.insert_element(blank, value, ir.IntType(32)(0)), blank, everywhere)
            for value in arguments[3:]
        )
        s, total = builder.fsub(builder.load(source, align=8), origin), coefficients.pop()
        for coefficient in reversed(coefficients):
            total = builder.fadd(builder.fmul(total, s, flags=flags), coefficient, flags=flags)
        builder.store(total, target, align=8)
        return context.get_dummy_value()

    return types.void(at, out, types.int64, *[types.float64] * 5), generate
