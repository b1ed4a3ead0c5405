"""A SIMD value for numba: one band of sixteen spectra, which kernels treat as a number.

numba's own vectoriser cannot hold a running sum for several spectra in a register, nor find a
transpose. This module adds what is missing, as generic LLVM that suits any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_INDEX = ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


register_model(_Lanes)(_Model)


def _pick(builder: Any, x: Any, y: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(x, y, ir.VectorType(_INDEX, LANES)(lanes))


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    """`value` as lanes; a plain number goes into all of them, at their precision."""
    if kind == lanes:
        return value
    number = context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(context.get_value_type(lanes)(None), number, _INDEX(0))
    return _pick(builder, first, first, [0] * LANES)


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """A function of two operands, of which at least one is lanes."""

    def define(typing_context: Any, x: Any, y: Any) -> Any:
        lanes = x if isinstance(x, _Lanes) else y

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_spread(context, builder, *pair, lanes) for pair in pairs))

        return lanes(x, y), generate

    return intrinsic(define)


def _operator(instruction: str, *symbols: Any) -> None:
    function = _lanewise(lambda b, x, y: getattr(b, instruction)(x, y, flags=["contract"]))

    def choose(x: Any, y: Any) -> Any:
        applies = isinstance(x, _Lanes) or isinstance(y, _Lanes)
        return (lambda x, y: function(x, y)) if applies else None

    for symbol in symbols:
        overload(symbol, strict=False)(choose)


_operator("fadd", operator.add, operator.iadd)
_operator("fsub", operator.sub, operator.isub)
_operator("fmul", operator.mul, operator.imul)
_operator("fdiv", operator.truediv)

# Unlike max and min, these keep a NaN in their first operand.
larger = _lanewise(lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))
smaller = _lanewise(lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))


def _llvm_function(name: str) -> Any:
    def define(typing_context: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(values[0].type, [values[0].type])
            symbol = f"llvm.{name}.v{LANES}f{x.dtype.bitwidth}"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, symbol), values
            )

        return x(x), generate

    return intrinsic(define)


magnitude = _llvm_function("fabs")
root = _llvm_function("sqrt")


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    start = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(start, context.get_value_type(_Lanes(kind.dtype)).as_pointer())


def _define_get(typing_context: Any, tile: Any, band: Any) -> Any:
    """One band of a tile, which is a flat array that holds LANES values for each band."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        index = builder.mul(values[1], values[1].type(LANES))
        pointer = _pointer(context, builder, tile, values[0], index)
        return builder.load(pointer, align=1, typ=context.get_value_type(signature.return_type))

    return _Lanes(tile.dtype)(tile, types.intp), generate


def _define_put(typing_context: Any, tile: Any, band: Any, lanes: Any) -> Any:
    """Store one band of a tile."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        index = builder.mul(values[1], values[1].type(LANES))
        builder.store(values[2], _pointer(context, builder, tile, values[0], index), align=1)

    return types.void(tile, types.intp, _Lanes(tile.dtype)), generate


def _define_transpose(
    typing_context: Any, source: Any, start: Any, stride: Any, out: Any, at: Any, step: Any
) -> Any:
    """Transpose one LANES x LANES square, given where it starts and the distance between rows.

    Interleaving the first half of the rows with the second, log2(LANES) times, transposes them.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def pointers(kind: Any, array: Any, first: Any, gap: Any) -> list[Any]:
            starts = (builder.add(first, builder.mul(gap, gap.type(k))) for k in range(LANES))
            return [_pointer(context, builder, kind, array, index) for index in starts]

        vector, half = context.get_value_type(_Lanes(out.dtype)), LANES // 2
        rows = [builder.load(p, align=1, typ=vector) for p in pointers(source, *values[:3])]
        low = [k // 2 + LANES * (k % 2) for k in range(LANES)]
        high = [lane + half for lane in low]
        for _ in range(LANES.bit_length() - 1):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [_pick(builder, x, y, part) for x, y in pairs for part in (low, high)]
        for row, pointer in zip(rows, pointers(out, *values[3:]), strict=True):
            builder.store(row, pointer, align=1)

    position = types.intp
    return types.void(source, position, position, out, position, position), generate


def _define_prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask for `array[index]` to be brought into cache. An index past the end is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = builder.bitcast(_pointer(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, _INDEX(0), _INDEX(2), _INDEX(1)])  # read, L2, data

    return types.void(array, types.intp), generate


get = intrinsic(_define_get)
put = intrinsic(_define_put)
transpose = intrinsic(_define_transpose)
prefetch = intrinsic(_define_prefetch)
