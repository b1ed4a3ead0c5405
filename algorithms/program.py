"""The instruction set that preprocessing steps are lowered to, and its packed form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array, Floats


class Code(IntEnum):
    """The operations that the compiled loop can run."""

    COMBINE = 0
    SCALE = 1
    MINUS_LOG10 = 2
    EXP10_MINUS = 3
    KUBELKA_MUNK = 4
    KUBELKA_MUNK_INVERSE = 5
    SNV = 6
    MSC = 7
    PROJECT_OUT = 8
    UNIT_AREA = 9
    UNIT_LENGTH = 10
    UNIT_PEAK = 11
    UNIT_RANGE = 12


class Window(NamedTuple):
    """A filter: weights laid on the input from `band`, and slid along for `outputs` outputs."""

    band: int
    weights: Floats
    outputs: int = 1


@dataclass(frozen=True, eq=False)
class Instruction:
    """One pass over the bands. `kernels/tile.py` says what `numbers` holds for each code."""

    code: Code
    numbers: Floats = field(default_factory=lambda: np.empty(0))
    windows: Sequence[Window] = ()  # for COMBINE


class Program(NamedTuple):
    """Instructions as flat arrays, so that one compiled loop runs any list of them."""

    table: Array  # code, bands out, and a slice of `windows` (COMBINE) or of `numbers` (the rest)
    windows: Array  # first band, outputs, and a slice of `numbers`
    numbers: Array
    width: int  # bands in
    widest: int

    @property
    def width_out(self) -> int:
        return int(self.table[-1, 1]) if len(self.table) else self.width


@dataclass(frozen=True, eq=False)
class Call:
    """A NumPy function from one spectrum to `width_out` values. It interrupts the compiled loop."""

    name: str  # of its step
    function: Callable[[Floats], Floats]
    width_out: int

    @property
    def widest(self) -> int:
        return self.width_out


Stage: TypeAlias = Program | Call


def assemble(
    instructions: Sequence[Instruction | Call], width: int, dtype: DTypeLike
) -> list[Stage]:
    """Fuse each stretch of instructions between calls into a program, for `width` bands in.

    The first stage is always a program, if only an empty one, since it reads and corrects counts.
    """
    stages: list[Stage] = []
    stretch: list[Instruction] = []
    for each in (*instructions, None):
        if isinstance(each, Instruction):
            stretch.append(each)
            continue
        if stretch or not stages:
            stages.append(_pack(stretch, width, dtype))
        if each:
            stages.append(each)
            stretch, width = [], each.width_out
    return stages


def _pack(instructions: Sequence[Instruction], width: int, dtype: DTypeLike) -> Program:
    numbers: list[float] = []
    windows: list[tuple[int, int, int, int]] = []

    def keep(values: Floats) -> tuple[int, int]:
        numbers.extend(values.ravel().tolist())
        return len(numbers) - values.size, len(numbers)

    table: list[tuple[Code, int, int, int]] = []
    widths = [width]
    for instruction in instructions:
        if instruction.code is Code.COMBINE:
            start = len(windows)
            windows += [(w.band, w.outputs, *keep(w.weights)) for w in instruction.windows]
            widths.append(sum(window.outputs for window in instruction.windows))
            table.append((instruction.code, widths[-1], start, len(windows)))
        else:
            table.append((instruction.code, widths[-1], *keep(instruction.numbers)))
    return Program(
        np.array(table, np.intp).reshape(-1, 4),
        np.array(windows, np.intp).reshape(-1, 4),
        np.array(numbers, dtype),
        width,
        max(widths),
    )
