"""Named spectra from several files, brought onto the one grid that they all cover."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Range, Unit, describe_range, merge_ranges
from ...algorithms.errors import InputError
from ...algorithms.names import column_key
from ...algorithms.spectra import Spectra
from ...algorithms.steps import Resample
from ..calibration import batches_of
from ..intake import DEEPEST_ABSORBANCE, Intake
from ..names import as_text, means_by_name
from .ranges import place_of

LEAST_BANDS = 16
MOST_BANDS = 200_000
LEAST_OVERLAP = 0.1  # of the shorter axis; below it, the two are of different techniques


@dataclass(frozen=True, eq=False, init=False)
class Samples:
    """Spectra with a name each, in one or more batches that may differ in axis and kind.

    `names` has an entry for each spectrum. Without it they are numbered from 1.

    >>> Samples(pure_spectra, ["lactose", "talc"])
    """

    batches: tuple[Spectra, ...]
    names: tuple[str, ...]

    def __init__(
        self, spectra: Spectra | Sequence[Spectra], names: Sequence[str] | None = None
    ) -> None:
        batches = tuple(batches_of(spectra))
        count = sum(map(len, batches))
        if names is not None and len(names) != count:
            raise InputError(f"There are {len(names)} names for {count} spectra.")
        if count == 0:
            raise InputError("There are no spectra.")
        object.__setattr__(self, "batches", batches)
        object.__setattr__(self, "names", as_text(range(1, count + 1) if names is None else names))

    @classmethod
    def joined(cls, parts: Sequence[Samples]) -> Samples:
        return cls([b for each in parts for b in each.batches], [n for e in parts for n in e.names])

    def rows(self) -> list[Spectra]:
        return [batch[row].as_batch() for batch in self.batches for row in range(len(batch))]

    def split(self, name: str, source: str) -> tuple[Samples, Samples | None]:
        """The spectra of this name, and the rest if there are any."""
        wanted = column_key(self.names[place_of(name, self.names, source)])
        sides: tuple[list[Samples], list[Samples]] = [], []
        for row, label in zip(self.rows(), self.names, strict=True):
            sides[column_key(label) != wanted].append(Samples(row, [label]))
        return self.joined(sides[0]), self.joined(sides[1]) if sides[1] else None

    def admitted(self, intake: Intake, role: str, may_be_flat: bool = False) -> Floats:
        """The values on the intake's grid. One unsound spectrum stops the work."""
        absorbance, faults = intake.admit_all(self.batches)
        for name, fault in zip(self.names, faults, strict=True):
            if fault and not (may_be_flat and fault.code == "flat"):
                raise InputError(f"The {role} {name!r} cannot be used. {fault.message}")
        return absorbance.values

    def means(self, values: Floats) -> tuple[tuple[str, ...], Floats]:
        return means_by_name(self.names, values, column_key)


def is_diffraction(spectra: Spectra) -> bool:
    """Whether these are diffraction patterns.

    Without a unit, finely spaced angles with values that no absorbance reaches are taken so.
    """
    axis = spectra.axis
    if axis.unit is not Unit.UNKNOWN or spectra.kind.is_ratio:
        return axis.unit is Unit.TWO_THETA
    low, high = axis.extent
    are_angles = low >= 0 and high <= 180 and (high - low) / len(axis) < 0.5
    return are_angles and (high > 30 or bool((spectra.values > DEEPEST_ABSORBANCE).any()))


def shared_intake(
    pure: Samples,
    others: Mapping[str, Samples | None],
    ranges: Sequence[Range] = (),
    excluded: Sequence[Range] = (),
) -> Intake:
    """An intake on the first pure spectrum's bands, where all of `others` have data too.

    The scale of a spectrum is free in these methods, so it sets no limit of level or contrast.
    """
    roles = {"pure spectra": pure, **others}
    axes = [(role, b.axis) for role, each in roles.items() if each for b in each.batches]
    stated = next((axis.unit for _, axis in axes if axis.unit is not Unit.UNKNOWN), Unit.UNKNOWN)
    unit = Unit.TWO_THETA if is_diffraction(pure.batches[0]) else stated
    first = Axis(np.sort(pure.batches[0].axis.values), unit)
    x = first.values
    kept = np.ones(len(x), bool)
    for role, axis in dict.fromkeys(axes):
        low, high = axis.comparable(unit).extent
        covered = (x >= low - 1e-6 * (high - low)) & (x <= high + 1e-6 * (high - low))
        kept &= covered
        if not kept.any() or np.ptp(x[kept]) < LEAST_OVERLAP * min(high - low, np.ptp(x)):
            raise InputError(
                f"The axes do not overlap enough: the first pure spectrum covers "
                f"{describe_range(first.extent, unit)}, and the {role} "
                f"{describe_range(axis.extent, axis.unit)}. Check the files and their units."
            )
    shared = (float(x[kept][0]), float(x[kept][-1]))
    spans = Resample.like(Axis(x[kept], unit), _without(merge_ranges(ranges) or [shared], excluded))
    for low, high, count in spans.spans:
        if count < LEAST_BANDS and count == max(span[2] for span in spans.spans):
            raise InputError(
                f"Only {count} bands are left in {describe_range((low, high), unit)}; a fit needs "
                f"{LEAST_BANDS}. Widen the range."
            )
    grid = replace(spans, spans=tuple(span for span in spans.spans if span[2] >= LEAST_BANDS // 2))
    if len(grid.grid) > MOST_BANDS:
        raise InputError(f"At most {MOST_BANDS:,} bands can be fitted. Choose some with --range.")
    return Intake(grid, sys.float_info.max, 0.0)


def _without(ranges: list[Range], excluded: Sequence[Range]) -> list[Range]:
    for start, stop in merge_ranges(excluded):
        parts = (((low, min(high, start)), (max(low, stop), high)) for low, high in ranges)
        ranges = [(low, high) for pair in parts for low, high in pair if low < high]
    if not ranges:
        raise InputError("The excluded ranges leave no band to fit.")
    return ranges
