"""The numbers of a JCAMP-DX table, in the forms of McDonald and Wilks (1988).

A file does not say which form it uses, and some text fits two: `E` is an exponent or the digit 5,
and a comma parts two numbers or two halves of one. The stated count of points decides.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.errors import InputError
from .jcamp_blocks import Record

T = TypeVar("T")

_PLAIN = re.compile(r"[+-]?[0-9.]+(?:[Ee][+-]?[0-9.]+)?|\?")
# In a compressed line, only a decimal point and a sign together make `E` an exponent.
_TOKEN = re.compile(r"[+-]?[0-9]*+\.[0-9]++[Ee][+-][0-9]+|[^\s,;][0-9.]*")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")


def _digits(zero: str, positive: str, negative: str = "") -> dict[str, str]:
    signed = {letter: f"-{digit}" for digit, letter in enumerate(negative, 1)}
    return signed | {letter: str(digit) for digit, letter in enumerate(zero + positive)}


_SQZ = _digits("@", "ABCDEFGHI", "abcdefghi")  # a value
_DIF = _digits("%", "JKLMNOPQR", "jklmnopqr")  # a difference from the value before
_DUP = _digits(" ", "STUVWXYZs")  # how often the last value or difference occurs


class Ordinates(NamedTuple):
    """An `(X++(Y..Y))` table, before its factors."""

    values: Floats
    marks: list[tuple[int, float]]  # for each line, the point that it starts at and its x
    warning: str = ""


def ordinates(table: Record, points: int, commas: bool) -> Ordinates:
    """Decode an `(X++(Y..Y))` table of `points` values, in whichever form it is.

    `commas` says that the header has decimal commas, so that the table likely has too.
    """
    forms: list[Callable[[Record, int], Ordinates]]
    forms = [_plain, partial(_compressed, checked=True), partial(_compressed, checked=False)]
    if re.search(r"[@%A-DF-Za-df-s]", "".join(table.lines[1:])):
        del forms[0]
    return _first_sound(
        [partial(form, each, points) for each in _spellings(table, commas) for form in forms]
    )


def groups(table: Record, width: int, points: int | None, commas: bool) -> Floats:
    """Decode an `(XY..XY)` or `(XYW..XYW)` table, with a row for each point."""
    return _first_sound(
        [partial(_groups, each, width, points) for each in _spellings(table, commas)]
    )


def _first_sound(readings: Sequence[Callable[[], T]]) -> T:
    """Return the first of the `readings` that succeeds.

    If none does, the error is that of the likeliest, which comes first.
    """
    faults = []
    for reading in readings:
        try:
            return reading()
        except InputError as fault:
            faults.append(fault)
    raise faults[0]


def _spellings(table: Record, commas: bool) -> list[Record]:
    if not any("," in line for line in table.lines[1:]):
        return [table]
    pointed = Record(table.label, table.line, [_DECIMAL_COMMA.sub(".", t) for t in table.lines])
    return [pointed, table] if commas else [table, pointed]


def _rows(table: Record) -> Iterator[tuple[int, str]]:
    return ((number, line) for number, line in enumerate(table.lines[1:], table.line + 1) if line)


def _numbers(number: int, line: str) -> list[float]:
    with suppress(ValueError):
        if not _PLAIN.sub("", line).strip(" \t,;()"):
            return [math.nan if word == "?" else float(word) for word in _PLAIN.findall(line)]
    raise _garbled(number, line)


def _garbled(number: int, line: str) -> InputError:
    return InputError(f"Line {number} is not JCAMP-DX data: {line[:80]!r}.")


def _miscounted(table: Record, found: object, points: int) -> InputError:
    return InputError(
        f"The table at line {table.line} has {found} points, but its header says {points}. "
        "The file is damaged; export it again."
    )


def _groups(table: Record, width: int, points: int | None) -> Floats:
    numbers = [value for number, line in _rows(table) for value in _numbers(number, line)]
    if len(numbers) % width or not numbers:
        raise InputError(f"The table at line {table.line} does not hold {width} numbers a point.")
    if points is not None and len(numbers) != points * width:
        raise _miscounted(table, len(numbers) // width, points)
    return np.reshape(numbers, (-1, width))


def _plain(table: Record, points: int) -> Ordinates:
    """Decode a table of plain numbers: the forms AFFN and PAC."""
    values: list[float] = []
    marks = []
    for number, line in _rows(table):
        if numbers := _numbers(number, line):
            marks.append((len(values), numbers[0]))
            values += numbers[1:]
    if len(values) != points:
        raise _miscounted(table, len(values), points)
    return Ordinates(np.array(values), marks)


def _compressed(table: Record, points: int, checked: bool) -> Ordinates:
    """Decode a compressed table: the forms SQZ, DIF and DUP, in any mix.

    After a line that ends in a difference, the next repeats the last value as a check, though
    some programs leave that out. Repeats are kept as runs until their total is known to be right.
    """
    runs: list[tuple[float, float, int]] = []  # first value, step, length
    marks, warning = [], ""
    count, value, step = 0, math.nan, None
    rows = list(_rows(table))
    for number, line in rows:
        tokens = _TOKEN.findall(line)
        check = checked and step is not None and len(tokens) > 1 and tokens[1][0] not in _DIF
        try:
            marks.append((count - check, float(tokens[0])))
            for token in tokens[1:]:
                lead, rest = token[0], token[1:]
                if lead in _DUP and count and not check:
                    more, by = int(_DUP[lead] + rest[:12]) - 1, step or 0.0
                    runs.append((value + by, by, more))
                    count, value = count + more, value + by * more
                    continue
                if lead in _DIF and count:
                    step = float(_DIF[lead] + rest)
                    new = value + step
                else:
                    step, new = (
                        None,
                        math.nan if token == "?" else float(_SQZ.get(lead, lead) + rest),
                    )
                if not check:
                    runs.append((new, 0.0, 1))
                    count += 1
                elif not math.isclose(new, value, rel_tol=1e-12, abs_tol=1e-6):
                    warning = f"The check value on line {number} is {new:.12g}, not {value:.12g}."
                    # One of the standard's own test files ends on a false check value.
                    if number != rows[-1][0] or len(tokens) > 2:
                        raise InputError(f"{warning} The file is damaged; export it again.")
                value, check = new, False
        except InputError:
            raise
        except (ValueError, IndexError):
            raise _garbled(number, line) from None
    if count != points:
        raise _miscounted(table, count, points)
    first, by_step, length = np.array(runs).T
    run = np.repeat(np.arange(len(runs)), length.astype(np.intp))
    within = np.arange(points) - (np.cumsum(length) - length)[run]
    return Ordinates(first[run] + by_step[run] * within, marks, warning)
