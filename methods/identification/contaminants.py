"""Substances that a library tests for in every material, and never passes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ...algorithms.spectra import Spectra
from ..calibration import batches_of
from ..intake import Intake
from ..names import number_labels
from .training import MOST_VALUES

_MOST_VALUES = MOST_VALUES // 10


@dataclass(frozen=True, eq=False)
class Contaminants:
    """The spectra and names of a library's contaminants."""

    absorbance: Floats  # on the intake's grid
    labels: tuple[str, ...]  # of each spectrum

    def __post_init__(self) -> None:
        if len(self.absorbance) != len(self.labels):
            raise InputError("The contaminants' spectra and their names differ in number.")

    @classmethod
    def admitted(
        cls, intake: Intake, spectra: Spectra | Sequence[Spectra], labels: Sequence[str]
    ) -> Contaminants:
        """The spectra on the intake's grid. Those with one label are of one substance."""
        batches = batches_of(spectra)
        count = sum(map(len, batches))
        if count != len(labels) or not count:
            raise InputError(f"There are {len(labels)} names for {count} contaminant spectra.")
        if count * len(intake.axis) > _MOST_VALUES:
            raise InputError(
                f"{count:,} contaminant spectra of {len(intake.axis):,} bands are over the limit "
                f"of {_MOST_VALUES:,} values. Average replicates, or list fewer."
            )
        names, member = number_labels(
            labels, [f"contaminant {n + 1}" for n in range(count)], "name"
        )
        # A faint one is only hard to catch. One on another scale would seem easy to.
        absorbance, faults = replace(intake, least_contrast=0.0).admit_all(batches)
        for number, fault in zip(member, faults, strict=True):
            if fault:
                raise InputError(f"The contaminant {names[number]!r} is unusable. {fault.message}")
        return cls(absorbance.values, tuple(names[number] for number in member))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.labels))

    def without(self, materials: Sequence[str]) -> Contaminants | None:
        """The contaminants that are not among `materials`, which a library tests for anyway."""
        known = set(map(name_key, materials))
        rows = [row for row, label in enumerate(self.labels) if name_key(label) not in known]
        labels = tuple(self.labels[row] for row in rows)
        return Contaminants(self.absorbance[np.array(rows)], labels) if rows else None
