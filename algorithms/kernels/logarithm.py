"""A logarithm for a number or for lanes. A call into libm would take one value at a time."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from .jit import OPTIONS


def log10(x: float) -> float:
    """log10 to the precision of x; NaN unless x is positive, normal and finite.

    x = m 2^e with m in [sqrt(1/2), sqrt(2)), and ln m = 2 atanh(s) with s = (m - 1) / (m + 1).
    Since |s| < 0.172, the series for atanh gains a digit and a half with each term.
    """
    return math.log10(x) if 0 < x < math.inf else math.nan


def _precision(x: Any) -> Any:
    """NumPy's type for a numba number, or for each of the lanes."""
    return np.dtype(str(getattr(x, "dtype", x))).type


def _define_split(typing_context: Any, x: Any) -> Any:
    """Split x into m 2^e, by its bits. Where x has no logarithm, e is NaN."""
    real = _precision(x)
    form = np.finfo(real)
    sqrt_half, least, beyond = (
        int(real(number).view(f"i{form.bits // 8}")) for number in (0.5**0.5, form.tiny, np.inf)
    )

    def generate(context: Any, b: Any, signature: Any, values: Any) -> Any:
        reals = values[0].type

        def integers(width: int) -> Any:
            one = ir.IntType(width)
            return ir.VectorType(one, reals.count) if isinstance(reals, ir.VectorType) else one

        whole = integers(form.bits)
        bits, shift = b.bitcast(values[0], whole), whole(form.nmant)
        exponent = b.ashr(b.sub(bits, whole(sqrt_half)), shift)
        m = b.bitcast(b.sub(bits, b.shl(exponent, shift)), reals)
        e = b.sitofp(b.trunc(exponent, integers(32)), reals)  # AVX2 converts no wider integer
        sound = b.icmp_unsigned("<", b.sub(bits, whole(least)), whole(beyond - least))
        return context.make_tuple(b, signature.return_type, [m, b.select(sound, e, reals(np.nan))])

    return types.UniTuple(x, 2)(x), generate


_split = intrinsic(_define_split)


def _compiled(x: Any) -> Any:
    real = _precision(x)
    powers = range(7 if real is np.float32 else 21, 0, -2)
    series = tuple(real(2 / math.log(10) / power) for power in powers)
    one, log_two = real(1), real(math.log10(2))

    def implementation(x: Any) -> Any:
        m, e = _split(x)
        s = (m - one) / (m + one)
        total = series[0] * (s * s) + series[1]
        for coefficient in series[2:]:
            total = total * (s * s) + coefficient
        return e * log_two + s * total

    return implementation


overload(log10, strict=False, jit_options={**OPTIONS, "forceinline": True})(_compiled)
