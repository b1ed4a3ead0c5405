"""The spectra that a library or reference was built from, which its method file keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.noise import quiet_ranges
from ...algorithms.spectra import Spectra
from ..calibration import Calibration
from ..copies import originals_of
from ..names import number_labels

MOST_VALUES = 40_000_000  # with the means and spreads, this stays within a method file's limit


@dataclass(frozen=True, eq=False)
class Training:
    """The spectra that a method was built from, with their ids, labels and groups.

    They let a library be revised, and a validation notice spectra that are not independent.
    """

    absorbance: Floats  # on the intake's grid
    ids: tuple[str, ...]
    labels: tuple[str, ...]
    groups: tuple[str, ...]  # empty if none were given
    label_column: str | None = None
    group_column: str | None = None
    forms: tuple[str, ...] = ()  # the grades or suppliers, if they were given
    form_column: str | None = None

    def __post_init__(self) -> None:
        count = len(self.absorbance)
        optional = (len(cells) or count for cells in (self.groups, self.forms))
        if {len(self.ids), len(self.labels), *optional} != {count}:
            raise InputError("The training spectra and their names differ in number.")
        if self.absorbance.size > MOST_VALUES:
            raise InputError(
                f"{count:,} spectra of {self.absorbance.shape[1]:,} bands are over the limit of "
                f"{MOST_VALUES:,} values. Narrow the range, or average replicates."
            )

    def only(self, rows: Indices) -> Training:
        def pick(cells: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(cells[row] for row in rows.tolist()) if cells else ()

        return replace(
            self,
            absorbance=self.absorbance[rows],
            ids=pick(self.ids),
            labels=pick(self.labels),
            groups=pick(self.groups),
            forms=pick(self.forms),
        )

    def repeats(self, absorbance: Floats) -> list[str | None]:
        """For each spectrum on the same grid, the id of the training spectrum that it copies."""
        return originals_of(absorbance, self.absorbance, self.ids)


def spelled_alike(labels: Sequence[str], ids: Sequence[str]) -> tuple[str, ...]:
    """The labels, with each material spelled as it first was."""
    names, member = number_labels(labels, ids)
    return tuple(names[row] for row in member)


def quiet_calibration(
    spectra: Spectra | Sequence[Spectra],
    ids: Sequence[str] | None,
    ranges: Sequence[Range],
    labels: Sequence[str] | None,
    groups: Sequence[str] | None,
) -> Calibration:
    """The calibration within `ranges` or, if there are none, without the noisy bands."""
    calibration = Calibration.of(spectra, ids, ranges, labels=labels, groups=groups)
    if ranges:
        return calibration
    names = calibration.ids
    member = np.zeros(len(names), np.intp) if labels is None else number_labels(labels, names)[1]
    quiet = quiet_ranges(calibration.absorbance, member)
    return Calibration.of(spectra, ids, quiet) if quiet else calibration
