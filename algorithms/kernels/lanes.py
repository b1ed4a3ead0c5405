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
    """Broadcast a plain number to all lanes, at their precision. Lanes stay as they are."""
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


def _join(builder: Any, parts: list[Any]) -> Any:
    """Concatenate vectors."""
    while len(parts) > 1:
        width = 2 * parts[0].type.count
        both = ir.VectorType(_INDEX, width)(list(range(width)))
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [builder.shuffle_vector(x, y, both) for x, y in pairs]
    return parts[0]


def _transpose_fours(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose each of the 4 x 4 squares that lie side by side in four vectors."""

    def mix(x: Any, y: Any, *order: int) -> Any:  # 0 to 3 are x's lanes of a four, 4 to 7 y's
        lanes = [four + k % 4 + LANES * (k // 4) for four in range(0, LANES, 4) for k in order]
        return _pick(builder, x, y, lanes)

    a, b, c, d = rows
    pairs = [(mix(a, b, *half), mix(c, d, *half)) for half in ((0, 4, 1, 5), (2, 6, 3, 7))]
    return [mix(x, y, *half) for x, y in pairs for half in ((0, 1, 4, 5), (2, 3, 6, 7))]


def _define_transpose(
    typing_context: Any, source: Any, start: Any, stride: Any, out: Any, at: Any, step: Any
) -> Any:
    """Transpose one LANES x LANES square, given where it starts and the distance between rows.

    Values are loaded in fours, straight into the four lanes where they end. What is left is to
    shuffle within fours, which is quick on any processor; on AVX2, shuffling across them is not.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        four = ir.VectorType(context.get_value_type(out.dtype), 4)

        def place(kind: Any, square: Any, row: int, column: int) -> Any:
            array, first, gap = square
            offset = builder.add(builder.mul(gap, gap.type(row)), gap.type(column))
            return _pointer(context, builder, kind, array, builder.add(first, offset))

        def load(row: int, column: int) -> Any:
            pointer = builder.bitcast(place(source, values[:3], row, column), four.as_pointer())
            return builder.load(pointer, align=1, typ=four)

        for column in range(0, LANES, 4):
            rows = [_join(builder, [load(r, column) for r in range(k, LANES, 4)]) for k in range(4)]
            for k, band in enumerate(_transpose_fours(builder, rows)):
                builder.store(band, place(out, values[3:], column + k, 0), align=1)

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
