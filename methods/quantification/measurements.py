"""Spectra from several files, put on one assay's grid."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.spectra import Spectra
from ..decision import Reason
from .assay import AssayMethod


@dataclass(frozen=True, eq=False)
class Measurements:
    """Spectra as absorbance on an assay's grid, each with its id and any fault."""

    ids: Sequence[str]
    absorbance: Spectra
    faults: list[Reason | None]

    @classmethod
    def of(
        cls, method: AssayMethod, batches: Sequence[Spectra], ids: Sequence[str]
    ) -> Measurements:
        if len(ids) != (count := sum(map(len, batches))) or not count:
            raise InputError(f"There are {len(ids)} ids for {count} spectra.")
        return cls(ids, *method.intake.admit_all(batches))

    def only(self, names: Container[str]) -> Measurements:
        rows = [row for row, name in enumerate(self.ids) if name in names]
        absorbance = self.absorbance.take(rows)
        return Measurements([self.ids[r] for r in rows], absorbance, [self.faults[r] for r in rows])

    def sound_features(self, method: AssayMethod, source: str) -> Floats:
        """The preprocessed spectra, none of which may be unsound."""
        x = method.features(self.absorbance)
        for name, fault, row in zip(self.ids, self.faults, x, strict=True):
            if fault or not np.isfinite(row).all():
                cause = fault.message if fault else "Nothing is left of it after preprocessing."
                if fault and fault.code == "axis_not_covered":
                    cause += " Build the assay on a --range that both instruments cover."
                raise InputError(f"Sample {name!r} of the {source} cannot be used. {cause}")
        return x
