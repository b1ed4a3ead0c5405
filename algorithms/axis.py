"""The x axis of a spectrum: positions that know their unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from math import isnan
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .arrays import Floats
from .errors import InputError, chosen

Range: TypeAlias = tuple[float, float]


class Unit(StrEnum):
    """The unit of an axis. Its string, in any usual spelling, is accepted wherever a unit is.

    >>> Unit("1/CM") is Unit.WAVENUMBER
    True
    """

    NANOMETRE = "nm"
    MICROMETRE = "um"
    WAVENUMBER = "cm-1"
    TWO_THETA = "2theta"
    CHANNEL = "channel"
    MASS_TO_CHARGE = "m/z"
    MINUTE = "minutes"
    OTHER = "other"  # the source names a unit that is none of these, such as ppm or eV
    UNKNOWN = "unknown"  # the source does not say, so the axis is matched by value

    @classmethod
    def _missing_(cls, value: object) -> Unit | None:
        """Match a unit as people and instruments spell it: `1/CM`, `Nanometers`, `deg 2theta`."""
        if not isinstance(value, str):
            return None
        folded = unicodedata.normalize("NFKC", value).casefold()
        word = re.sub(r"[\W_]", "", folded.translate(_GREEK))
        return next((unit for unit in cls if re.fullmatch(_SPELLINGS[unit], word)), None)

    @property
    def is_optical(self) -> bool:
        """Whether the unit measures light, and so converts to the others that do."""
        return self in (Unit.NANOMETRE, Unit.MICROMETRE, Unit.WAVENUMBER)


_GREEK = str.maketrans({"\N{GREEK SMALL LETTER MU}": "u", "\N{GREEK SMALL LETTER THETA}": "theta"})
_SPELLINGS = {  # in lower case, without spaces or punctuation
    Unit.NANOMETRE: r"nm|nanomet(er|re)s?",
    Unit.MICROMETRE: r"um|microns?|micromet(er|re)s?",
    Unit.WAVENUMBER: r"cm1|1cm|(per|inv|inverse|reciprocal)cm|wavenumbers?",
    Unit.TWO_THETA: r"(deg(rees?)?)?(2|two)th(eta)?(deg(rees?)?)?",
    Unit.CHANNEL: r"channels?(number)?|pixels?|index|bands?|(data)?points?",
    Unit.MASS_TO_CHARGE: r"mz",
    Unit.MINUTE: r"min(ute)?s?",
    Unit.OTHER: r"other",
    Unit.UNKNOWN: r"unknown",
}


@dataclass(frozen=True, eq=False, init=False)
class Axis:
    """The positions of a spectrum's bands, (bands,), in `unit`.

    They must be finite, and strictly rise or strictly fall. An axis is immutable, and is compared
    by value.

    >>> axis = Axis([1000, 1250, 2000], "nm")
    >>> axis.extent
    (1000.0, 2000.0)
    >>> axis.to("cm-1").values.tolist()
    [10000.0, 8000.0, 5000.0]
    """

    values: Floats
    unit: Unit

    def __init__(self, values: ArrayLike, unit: Unit | str = Unit.UNKNOWN) -> None:
        positions = np.array(values, dtype=np.float64)
        if positions.ndim != 1 or positions.size == 0:
            raise InputError(f"An axis is a list of positions; this has shape {positions.shape}.")
        if not np.isfinite(positions).all():
            raise InputError("The axis holds a position that is not a finite number.")
        rising = positions[-1] >= positions[0]
        onward = positions[1:] > positions[:-1] if rising else positions[1:] < positions[:-1]
        if not onward.all():
            at = int(np.argmin(onward)) + 1
            raise InputError(
                f"The axis repeats or turns back at point {at + 1} ({positions[at]:g} after "
                f"{positions[at - 1]:g}). It must rise or fall throughout."
            )
        positions.flags.writeable = False
        object.__setattr__(self, "values", positions)
        object.__setattr__(self, "unit", chosen(Unit, unit))

    def __len__(self) -> int:
        return self.values.size

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Axis) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Axis({describe_range(self.extent, self.unit)}, {len(self)} points)"

    @cached_property
    def _key(self) -> tuple[Unit, bytes]:
        return self.unit, self.values.tobytes()

    @property
    def extent(self) -> Range:
        """The lowest and the highest position."""
        return float(self.values.min()), float(self.values.max())

    @cached_property
    def segments(self) -> list[slice]:
        """The stretches between holes. A hole is a step over four times those around it."""
        steps = np.abs(np.diff(self.values))
        if steps.size < 2:
            return [slice(0, len(self))]
        around = sliding_window_view(np.pad(steps, 4, mode="reflect"), 9)
        edges = [
            0,
            *(np.flatnonzero(steps > 4 * np.median(around, axis=1)) + 1).tolist(),
            len(self),
        ]
        return [slice(start, stop) for start, stop in pairwise(edges)]

    @property
    def is_even(self) -> bool:
        """Whether each segment is evenly spaced, to within the rounding of a printed header."""
        for segment in self.segments:
            x = self.values[segment]
            if np.ptp(x - np.linspace(x[0], x[-1], len(x))) > 0.02 * np.ptp(x) / len(x):
                return False
        return True

    def to(self, unit: Unit | str) -> Axis:
        """Convert among nm, um and cm-1. The bands keep their order, so no data need move."""
        unit = chosen(Unit, unit)
        if unit is self.unit:
            return self
        if not (unit.is_optical and self.unit.is_optical):
            raise InputError(f"An axis in {self.unit} cannot be converted to {unit}.")
        if self.extent[0] <= 0:
            raise InputError(f"An axis that reaches {self.extent[0]:g} has no value in {unit}.")
        if self.unit is Unit.WAVENUMBER:
            nanometres = 1e7 / self.values
        else:
            nanometres = self.values * (1e3 if self.unit is Unit.MICROMETRE else 1.0)
        if unit is Unit.WAVENUMBER:
            return Axis(1e7 / nanometres, unit)
        return Axis(nanometres / (1e3 if unit is Unit.MICROMETRE else 1.0), unit)

    def comparable(self, unit: Unit) -> Axis:
        """Convert to `unit` if that is possible, or else stay as it is, to be matched by value."""
        return self.to(unit) if self.unit.is_optical and unit.is_optical else self


def describe_position(position: float, unit: Unit) -> str:
    """Format a position for a message: `1510 nm`."""
    return f"{position:.5g}" + ("" if unit is Unit.UNKNOWN else f" {unit}")


def describe_range(extent: Range, unit: Unit) -> str:
    """Format a range for a message: `950-1650 nm`."""
    return f"{extent[0]:.6g}-{extent[1]:.6g}" + ("" if unit is Unit.UNKNOWN else f" {unit}")


def describe_ranges(ranges: Iterable[Range], unit: Unit) -> str:
    return ", ".join(describe_range(each, unit) for each in ranges)


def merge_ranges(ranges: Iterable[Range]) -> list[Range]:
    """Merge ranges into rising ones that cover the same and do not overlap."""
    merged: list[Range] = []
    for low, high in sorted(map(_rising, ranges)):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _rising(ends: Range) -> Range:
    if np.shape(ends) != (2,) or not all(isinstance(x, Real) and not isnan(x) for x in ends):
        raise InputError(f"A range is two numbers, as in [(950, 1650)], and not {ends!r}.")
    return min(ends), max(ends)
