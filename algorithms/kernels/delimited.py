"""The plain rows of a large delimited text, with every number rounded exactly as `float` does."""

import math
from functools import cache

import numpy as np

from ..arrays import Array, Floats, Indices
from .jit import inline, kernel

WIDEST_POWER = 280  # of ten, either way: short of where doubles overflow or lose digits
_MOST_DIGITS = 19  # that 64 bits hold
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_NEWLINE, _SPACE, _QUOTE, _PLUS, _MINUS, _DIGIT_0, _DIGIT_9, _E, _SMALL_E = b'\n "+-09Ee'
# Numba makes a float of a signed and an unsigned integer together, so these are unsigned.
_U0, _U1, _U10, _U32, _U63 = map(np.uint64, (0, 1, 10, 32, 63))
_LOW_HALF, _ALL_ONES, _EXACT_INTEGERS = map(np.uint64, (2**32 - 1, 2**64 - 1, 2**53))


@cache
def powers_of_ten() -> tuple[Array, Indices]:
    """Each power's leading 128 bits, rounded down, and the power of two that scales them."""
    bits, scales = [], []
    for power in range(-WIDEST_POWER, WIDEST_POWER + 1):
        whole = (10 ** max(power, 0) << 1200) // 10 ** max(-power, 0)
        spare = whole.bit_length() - 128
        bits.append(divmod(whole >> spare, 2**64))
        scales.append(spare - 1200)
    return np.array(bits, np.uint64), np.array(scales, np.intp)


@inline
def _product(a: np.uint64, b: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The high and the low 64 bits."""
    a1, a0, b1, b0 = a >> _U32, a & _LOW_HALF, b >> _U32, b & _LOW_HALF
    middle = a1 * b0 + (a0 * b0 >> _U32)
    return a1 * b1 + (middle >> _U32) + ((middle & _LOW_HALF) + a0 * b1 >> _U32), a * b


@inline
def _nearest(digits: np.uint64, power: int, bits: Array, scales: Indices) -> float:
    """The double nearest to digits x 10^power, or NaN if it is too close to a tie to tell.

    Where both factors are exact doubles, one operation rounds correctly (Clinger 1990).
    Otherwise the leading 128 bits of the product decide (Lemire 2021).
    """
    if digits <= _EXACT_INTEGERS and abs(power) < len(_EXACT_POWERS):
        exact: float = _EXACT_POWERS[abs(power)]
        return float(digits) * exact if power > 0 else float(digits) / exact
    if digits == _U0 or abs(power) > WIDEST_POWER:
        return math.nan
    row = power + WIDEST_POWER
    scale = scales[row] + 128
    while not digits >> _U63:
        digits <<= _U1
        scale -= 1
    high, low = _product(digits, bits[row, 0])
    carried = _product(digits, bits[row, 1])[0]
    low += carried
    high += _U1 if low < carried else _U0
    spare = _U10 + (high >> _U63)
    half, rest = _U1 << spare - _U1, high & (_U1 << spare) - _U1
    if (rest == half and low == _U0) or (rest == half - _U1 and low >= _ALL_ONES - _U1):
        return math.nan
    rounded = (high >> spare) + (_U1 if rest >= half else _U0)
    return math.ldexp(float(rounded), scale + np.intp(spare))


@inline
def _number(text: Array, at: int, point: int, bits: Array, scales: Indices) -> tuple[float, int]:
    """The number that starts here, or NaN, and where it ends."""
    negative = text[at] == _MINUS
    if negative or text[at] == _PLUS:
        at += 1
    digits, seen, significant, point_after = _U0, 0, 0, -1
    while True:
        if _DIGIT_0 <= text[at] <= _DIGIT_9:
            digits = digits * _U10 + np.uint64(text[at] - _DIGIT_0)
            seen += 1
            significant += significant > 0 or text[at] != _DIGIT_0
        elif text[at] == point and point_after < 0:
            point_after = seen
        else:
            break
        at += 1
    power = point_after - seen if point_after >= 0 else 0
    if text[at] == _E or text[at] == _SMALL_E:
        sign = -1 if text[at + 1] == _MINUS else 1
        at += 2 if text[at + 1] == _MINUS or text[at + 1] == _PLUS else 1
        exponent, first = 0, at
        while _DIGIT_0 <= text[at] <= _DIGIT_9 and at < first + 4:
            exponent = 10 * exponent + text[at] - _DIGIT_0
            at += 1
        power += sign * exponent
        seen *= at > first
    if not seen or significant > _MOST_DIGITS:
        return math.nan, at
    value = _nearest(digits, power, bits, scales)
    return -value if negative else value, at


@kernel
def parse_rows(
    text: Array,
    start: int,
    delimiter: int,
    point: int,
    is_number: Array,
    bits: Array,
    scales: Indices,
    numbers: Floats,
    spans: Indices,
) -> tuple[int, int]:
    """Fill `numbers`, and `spans` with where the other cells start and stop, a line to a row.

    `text` ends with a newline. It stops before the first line that is anything but plain, for
    the caller to judge, and returns the count of rows and the offset of that line.
    """
    for row in range(len(numbers)):
        at, band, other = start, 0, 0
        if at >= len(text):
            return row, start
        for column in range(len(is_number)):
            while text[at] == _SPACE:
                at += 1
            quoted = text[at] == _QUOTE
            at += quoted
            if is_number[column] and (quoted or point != delimiter):
                value, at = _number(text, at, point, bits, scales)
                if math.isnan(value):
                    return row, start
                numbers[row, band] = value
                band += 1
            elif is_number[column]:
                return row, start
            else:
                spans[row, other, 0] = at
                while text[at] != (_QUOTE if quoted else delimiter) and text[at] != _NEWLINE:
                    at += 1
                spans[row, other, 1] = at
                other += 1
            if quoted and text[at] != _QUOTE:
                return row, start
            at += quoted
            while text[at] == _SPACE:
                at += 1
            if column < len(is_number) - 1:
                if text[at] != delimiter:
                    return row, start
                at += 1
        while text[at] == delimiter:
            at += 1
        if text[at] != _NEWLINE:
            return row, start
        start = at + 1
    return len(numbers), start
