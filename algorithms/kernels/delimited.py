"""Parsing the plain rows of a large delimited text, rounding each number as `float` does."""

import math
from functools import cache

import numpy as np

from ..arrays import Array, Floats, Indices
from .jit import inline, kernel

WIDEST_POWER = 280  # of ten, either way: short of where doubles overflow or lose digits
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_NEWLINE, _SPACE, _QUOTE, _PLUS, _MINUS, _DIGIT_0, _DIGIT_9, _E, _SMALL_E = b'\n "+-09Ee'
# Numba makes a float of a signed and an unsigned integer together, so these are unsigned.
_U0, _U1, _U10, _U32, _U63 = map(np.uint64, (0, 1, 10, 32, 63))
_LOW_HALF, _ALL_ONES, _EXACT_INTEGERS = map(np.uint64, (2**32 - 1, 2**64 - 1, 2**53))
_NINETEEN_DIGITS = np.uint64(10**18)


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
    """Multiply two 64-bit integers, giving the high and the low 64 bits."""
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
    for shift in (32, 16, 8, 4, 2, 1):  # until the top bit is set
        spare_bits = shift * (digits >> np.uint64(64 - shift) == _U0)
        digits <<= np.uint64(spare_bits)
        scale -= spare_bits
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
def _digits(text: Array, start: int, digits: np.uint64) -> tuple[np.uint64, int]:
    """Append the digits at `start` to `digits`, and return the result and where they end.

    More than 19 digits give all ones.
    """
    at = np.uint64(start)  # an unsigned index needs no test for counting from the end
    while np.uint64(text[at] - _DIGIT_0) < _U10:
        digit = np.uint64(text[at] - _DIGIT_0)
        digits = digits * _U10 + digit if digits < _NINETEEN_DIGITS else _ALL_ONES
        at += _U1
    return digits, np.intp(at)  # type: ignore[return-value]


@inline
def _number(text: Array, at: int, point: int, bits: Array, scales: Indices) -> tuple[float, int]:
    """The number that starts here, or NaN, and where it ends."""
    negative = text[at] == _MINUS
    at += negative or text[at] == _PLUS
    digits, end = _digits(text, at, _U0)
    seen, power = end - at, 0
    if text[end] == point:
        at = end + 1
        digits, end = _digits(text, at, digits)
        seen, power = seen + end - at, at - end
    at = end
    if text[at] == _E or text[at] == _SMALL_E:
        sign = -1 if text[at + 1] == _MINUS else 1
        at += 2 if text[at + 1] == _MINUS or text[at + 1] == _PLUS else 1
        exponent, first = 0, at
        while _DIGIT_0 <= text[at] <= _DIGIT_9 and at < first + 4:
            exponent = 10 * exponent + text[at] - _DIGIT_0
            at += 1
        power += sign * exponent
        seen *= at > first
    if not seen or digits == _ALL_ONES:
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
    words: Array,
) -> tuple[int, int, int]:
    """Fill `numbers`, a line to a row, and `words` with the other cells, each ended by a zero.

    `text` ends with a newline. It stops before the first line that is anything but plain, for
    the caller to judge, and returns the count of rows, that line's offset and the words' length.
    """
    written = 0
    for row in range(len(numbers)):
        at, band, length = start, 0, written
        if at >= len(text):
            return row, start, written
        for column in range(len(is_number)):
            while text[at] == _SPACE:
                at += 1
            quoted = text[at] == _QUOTE
            at += quoted
            if is_number[column] and (quoted or point != delimiter):
                value, at = _number(text, at, point, bits, scales)
                if math.isnan(value):
                    return row, start, written
                numbers[row, band] = value
                band += 1
            elif is_number[column]:
                return row, start, written
            else:
                while text[at] != (_QUOTE if quoted else delimiter) and text[at] != _NEWLINE:
                    words[length] = text[at]
                    at, length = at + 1, length + 1
                words[length] = 0
                length += 1
            if quoted and text[at] != _QUOTE:
                return row, start, written
            at += quoted
            while text[at] == _SPACE:
                at += 1
            if column < len(is_number) - 1:
                if text[at] != delimiter:
                    return row, start, written
                at += 1
        while text[at] == delimiter:
            at += 1
        if text[at] != _NEWLINE:
            return row, start, written
        start, written = at + 1, length
    return len(numbers), start, written
