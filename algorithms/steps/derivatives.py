"""Smoothing and derivative filters.

Derivatives are per unit of the axis, taken in rising order. An uneven axis is resampled first,
and no filter reaches across a hole between two ranges.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..axis import Axis, describe_range
from ..errors import InputError
from ..program import Code, Instruction, Window
from ..spectra import Kind
from .bands import make_even
from .base import Plan, Step


def _even_segments(plan: Plan, length: int) -> list[tuple[int, Floats, float]]:
    """Each segment's first band, positions and spacing, once the axis is even."""
    make_even(plan)
    segments = []
    for segment in plan.axis.segments:
        x = plan.axis.values[segment]
        if len(x) < length:
            raise InputError(
                f"A filter of {length} points does not fit the {len(x)} bands in "
                f"{describe_range((x[0], x[-1]), plan.axis.unit)}. Widen the range, or shorten "
                "the filter."
            )
        segments.append((segment.start, x, (x[-1] - x[0]) / (len(x) - 1)))
    return segments


@dataclass(frozen=True)
class SavitzkyGolay(Step):
    """Smooth or differentiate by fitting a polynomial to each window (Savitzky and Golay 1964).

    `window` is an odd number of bands. A derivative is per unit of the axis.

    Bands near an end take the polynomial of the last whole window, so none is lost.

    >>> from spectraqc.algorithms import Chain, Spectrum
    >>> parabola = Spectrum([0, 4, 16, 36, 64], Axis([0, 2, 4, 6, 8], "nm"))
    >>> Chain([SavitzkyGolay(5, 2, derivative=2)]).apply(parabola).values.round(6).tolist()
    [2.0, 2.0, 2.0, 2.0, 2.0]
    """

    window: int = 11
    order: int = 2
    derivative: int = 0
    step: Literal["savgol"] = "savgol"

    def __post_init__(self) -> None:
        if self.window % 2 == 0 or not 3 <= self.window <= 1001:
            raise InputError(f"A savgol window is odd, from 3 to 1001; not {self.window}.")
        if not 0 <= self.derivative <= self.order < min(self.window, 10):
            raise InputError(
                "savgol needs 0 <= derivative <= order < window, and an order under 10; not "
                f"derivative={self.derivative} order={self.order} window={self.window}."
            )

    @property
    def reach(self) -> int:
        """How many bands on either side of its own a value draws on, away from the ends."""
        return self.window // 2

    def lower(self, plan: Plan) -> None:
        half = self.reach
        t = np.linspace(-1, 1, self.window)
        slopes = np.zeros((self.window, self.order + 1))
        for power in range(self.derivative, self.order + 1):
            slopes[:, power] = math.perm(power, self.derivative) * t ** (power - self.derivative)
        unit_weights = slopes @ np.linalg.pinv(np.vander(t, self.order + 1, increasing=True))

        windows = []
        for start, x, spacing in _even_segments(plan, self.window):
            weights = unit_weights / (half * spacing) ** self.derivative
            windows += [Window(start, row) for row in weights[:half]]
            windows += [Window(start, weights[half], len(x) - 2 * half)]
            windows += [Window(start + len(x) - self.window, row) for row in weights[half + 1 :]]
        kind = Kind.ARBITRARY if self.derivative else None
        plan.add(Instruction(Code.COMBINE, windows=windows), kind=kind)


@dataclass(frozen=True)
class GapSegment(Step):
    """Differentiate by means of `segment` bands, `gap` bands apart (Norris and Williams 1984).

    The derivative is per unit of the axis.

    Half the filter's length is lost at each end.

    >>> from spectraqc.algorithms import Chain, Spectrum
    >>> line = Spectrum([0, 6, 12, 18, 24], Axis([0, 2, 4, 6, 8], "nm"))
    >>> Chain([GapSegment(gap=1, segment=1)]).apply(line).values.tolist()
    [3.0, 3.0, 3.0]
    """

    gap: int = 5
    segment: int = 5
    derivative: int = 1
    step: Literal["gap-segment"] = "gap-segment"

    def __post_init__(self) -> None:
        if not (0 <= self.gap <= 1000 and 1 <= self.segment <= 1000 and 1 <= self.derivative <= 4):
            raise InputError(
                "gap-segment needs a gap of 0 to 1000, a segment of 1 to 1000 and a derivative of "
                f"1 to 4; not gap={self.gap} segment={self.segment} derivative={self.derivative}."
            )

    @property
    def reach(self) -> int:
        """How many bands on either side of its own a value draws on."""
        return (self.segment + self.derivative * (self.gap + self.segment)) // 2

    def lower(self, plan: Plan) -> None:
        pitch = self.gap + self.segment
        difference = np.r_[-1.0, np.zeros(pitch - 1), 1.0] / pitch
        weights = np.full(self.segment, 1 / self.segment)
        for _ in range(self.derivative):
            weights = np.convolve(weights, difference)

        windows, centres = [], []
        for start, x, spacing in _even_segments(plan, len(weights)):
            outputs = len(x) - len(weights) + 1
            windows.append(Window(start, weights / spacing**self.derivative, outputs))
            centres.append((x[:outputs] + x[-outputs:]) / 2)
        axis = Axis(np.concatenate(centres), plan.axis.unit)
        plan.add(Instruction(Code.COMBINE, windows=windows), axis, Kind.ARBITRARY)
