"""A logarithm that the compiler can vectorise. A call into libm would stop it."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from .jit import OPTIONS


def log10(x: float) -> float:
    """log10 to the precision of x; NaN unless x is positive, normal and finite.

    x = m 2^e with m in [sqrt(1/2), sqrt(2)), and ln m = 2 atanh(s) with s = (m - 1) / (m + 1).
    Since |s| < 0.172, the series for atanh gains a digit and a half with each term.
    """
    return math.log10(x) if 0 < x < math.inf else math.nan


def _compiled(x: Any) -> Any:
    single = x == types.float32
    real: Any = np.float32 if single else np.float64
    integer: Any = np.int32 if single else np.int64
    series = tuple(real(2 / math.log(10) / power) for power in range(7 if single else 21, 0, -2))
    sqrt_half = real(math.sqrt(0.5)).view(integer)
    mantissa_bits, tiny = np.finfo(real).nmant, np.finfo(real).tiny

    def implementation(x: Any) -> Any:
        bits = real(x).view(integer)
        exponent = integer(integer(bits - sqrt_half) >> mantissa_bits)
        m = integer(bits - (exponent << mantissa_bits)).view(real)
        s = (m - real(1)) / (m + real(1))
        total = series[0]
        for coefficient in series[1:]:
            total = total * (s * s) + coefficient
        result = real(np.int32(exponent)) * real(math.log10(2)) + s * total
        return result if (x >= tiny) & (x < real(np.inf)) else real(np.nan)

    return implementation


overload(log10, strict=False, jit_options={**OPTIONS, "forceinline": True})(_compiled)
