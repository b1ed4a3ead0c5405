"""Steps that choose the bands: cutting to ranges, and resampling to an even grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..axis import Axis, Range, Unit, describe_range, merge_ranges
from ..errors import InputError, chosen
from ..program import Code, Instruction, Window
from .base import AxisNotCoveredError, Plan, Step

MAX_POINTS = 1_000_000


def _stretches(axis: Axis, ranges: Sequence[Range]) -> list[slice]:
    """The unbroken stretches of a rising axis that lie within `ranges`."""
    stretches = []
    for low, high in merge_ranges(ranges):
        slack = 1e-9 * max(abs(low), abs(high))  # a converted axis may miss its ends by an ulp
        first, last = np.searchsorted(axis.values, [low - slack, high + slack]).tolist()
        if first == last:
            raise AxisNotCoveredError(
                f"The range {describe_range((low, high), axis.unit)} holds no band of these "
                f"spectra, which cover {describe_range(axis.extent, axis.unit)}."
            )
        parts = (slice(max(first, s.start), min(last, s.stop)) for s in axis.segments)
        stretches += [part for part in parts if part.start < part.stop]
    return stretches


def make_even(plan: Plan) -> None:
    """Resample each segment of the plan's axis evenly, unless it is even already."""
    if not plan.axis.is_even:
        Resample.like(plan.axis).lower(plan)


@dataclass(frozen=True)
class Ranges(Step):
    """Keep the bands within any of the ranges, ends included. They are in the axis's unit.

    >>> from spectraqc.algorithms import Chain, Spectrum
    >>> spectrum = Spectrum([1, 2, 3, 4], Axis([1000, 1100, 1200, 1300], "nm"))
    >>> Chain([Ranges([(1100, 1250)])]).apply(spectrum).values.tolist()
    [2.0, 3.0]
    """

    ranges: tuple[Range, ...]
    step: Literal["ranges"] = "ranges"

    def __post_init__(self) -> None:
        object.__setattr__(self, "ranges", tuple(merge_ranges(self.ranges)))
        if not self.ranges:
            raise InputError("The step `ranges` needs at least one range.")

    def lower(self, plan: Plan) -> None:
        kept = _stretches(plan.axis, self.ranges)
        windows = [Window(part.start, np.ones(1), part.stop - part.start) for part in kept]
        axis = Axis(np.concatenate([plan.axis.values[part] for part in kept]), plan.axis.unit)
        plan.add(Instruction(Code.COMBINE, windows=windows), axis)


@dataclass(frozen=True)
class Resample(Step):
    """Interpolate linearly onto even spans of (first, last, points), converting the unit.

    It does not extrapolate beyond half a step, nor bridge a hole wider than `widest_gap`
    (five steps unless given): made-up bands could hide the very difference that matters.
    """

    spans: tuple[tuple[float, float, int], ...]
    unit: Unit = Unit.UNKNOWN
    widest_gap: float | None = None
    step: Literal["resample"] = "resample"

    def __post_init__(self) -> None:
        object.__setattr__(self, "spans", tuple(tuple(span) for span in self.spans))
        object.__setattr__(self, "unit", chosen(Unit, self.unit))
        points = [span[2] for span in self.spans]
        if not points or min(points) < 1 or not 2 <= sum(points) <= MAX_POINTS:
            raise InputError(f"A resampling grid needs between 2 and {MAX_POINTS:,} points.")
        if self.grid.values[0] > self.grid.values[-1]:
            raise InputError("A resampling grid must rise.")

    @classmethod
    def like(cls, axis: Axis, ranges: Sequence[Range] = ()) -> Resample:
        """Make an even grid with as many points as `axis` has in `ranges`.

        An even axis is its own grid.

        >>> from spectraqc.algorithms import Chain, Spectrum
        >>> onto = Resample.like(Axis([1050, 1150], "nm"))
        >>> spectrum = Spectrum([1, 2, 4], Axis([1000, 1100, 1200], "nm"))
        >>> Chain([onto]).apply(spectrum).values.tolist()
        [1.5, 3.0]
        """
        rising = Axis(np.sort(axis.values), axis.unit)
        parts = [rising.values[part] for part in _stretches(rising, ranges or [rising.extent])]
        widest_step = max(float(np.diff(x).max(initial=0)) for x in parts)
        spans = tuple((float(x[0]), float(x[-1]), len(x)) for x in parts)
        return cls(spans, axis.unit, widest_gap=5 * widest_step)

    @property
    def grid(self) -> Axis:
        return Axis(np.concatenate([np.linspace(*span) for span in self.spans]), self.unit)

    @property
    def ranges(self) -> list[Range]:
        return [(first, last) for first, last, _ in self.spans]

    def lower(self, plan: Plan) -> None:
        windows = []
        for place in self.places(plan.axis).tolist():
            band, share = int(place), place % 1
            windows.append(Window(band, np.array([1 - share, share] if share else [1.0])))
        plan.add(Instruction(Code.COMBINE, windows=windows), self.grid)

    def places(self, axis: Axis) -> Floats:
        """Where each grid point falls among the bands of `axis`, as a fractional index."""
        grid = self.grid
        step = float(np.median(np.diff(grid.values)))
        x = self._positions(axis, grid, step / 2)
        order = np.argsort(x)
        places = np.interp(grid.values, x[order], order)
        places = np.where(np.abs(places - places.round()) < 1e-6, places.round(), places)
        left, right = x[np.floor(places).astype(int)], x[np.ceil(places).astype(int)]
        at = np.abs(right - left).argmax()
        if abs(right[at] - left[at]) > (self.widest_gap or 5 * step):
            hole = describe_range(merge_ranges([(left[at], right[at])])[0], self.unit)
            raise AxisNotCoveredError(f"The spectrum has no bands within {hole}, which is needed.")
        return places

    def _positions(self, axis: Axis, grid: Axis, slack: float) -> Floats:
        """The bands of `axis` in the grid's unit. Where a unit is not known, try by value first."""
        units = {axis.unit, self.unit}
        if Unit.UNKNOWN not in units:
            if len(units) > 1 and not all(unit.is_optical for unit in units):
                raise AxisNotCoveredError(f"The spectrum is in {axis.unit}, not {self.unit}.")
            readings = [axis.to(self.unit).values if axis.extent[0] > 0 else axis.values]
        else:
            if foreign := units & {Unit.MASS_TO_CHARGE, Unit.MINUTE, Unit.OTHER}:
                raise AxisNotCoveredError(f"An axis in {foreign.pop()} is not matched by value.")
            readings = [axis.values]
            if units & {Unit.NANOMETRE, Unit.WAVENUMBER} and axis.extent[0] > 0:
                readings.append(1e7 / axis.values)
        low, high = grid.extent
        for x in readings:
            if x.min() <= low + slack and x.max() >= high - slack:
                return x
        raise AxisNotCoveredError(
            f"The spectrum covers {describe_range(axis.extent, axis.unit)}, "
            f"but {describe_range(grid.extent, grid.unit)} is needed."
        )
