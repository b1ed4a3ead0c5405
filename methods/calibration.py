"""Calibration spectra, checked and put on one grid, from which every build starts."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from dataclasses import dataclass

import numpy as np

from ..algorithms.arrays import Indices
from ..algorithms.axis import Range
from ..algorithms.chain import Chain
from ..algorithms.errors import InputError
from ..algorithms.spectra import Signal, Spectra
from ..algorithms.steps import Step
from .intake import Intake


@dataclass(frozen=True, eq=False)
class Calibration:
    """Sound spectra as absorbance on one grid, with their ids and the intake that suits them."""

    intake: Intake
    absorbance: Spectra
    ids: list[str]

    @classmethod
    def of(
        cls,
        spectra: Spectra | Sequence[Spectra],
        ids: Sequence[str] | None,
        ranges: Sequence[Range],
        **per_spectrum: Sized | None,
    ) -> Calibration:
        """Check the spectra and put them on one grid.

        The batches may differ in axis and kind. Each of `per_spectrum` is checked for length.
        """
        batches = batches_of(spectra)
        count = sum(map(len, batches))
        if count == 0:
            raise InputError("There are no spectra to build a method from.")
        for name, values in {"ids": ids, **per_spectrum}.items():
            if values is not None and len(values) != count:
                raise InputError(f"There are {len(values)} {name} for {count} spectra.")
        names = [str(row + 1) for row in range(count)] if ids is None else list(map(str, ids))
        return cls(*Intake.learn(batches, names, ranges), names)

    def take(self, rows: Indices) -> Calibration:
        return Calibration(self.intake, self.absorbance.take(rows), [self.ids[row] for row in rows])

    def preprocess(self, steps: Sequence[Step]) -> tuple[tuple[Step, ...], Spectra]:
        """The steps, fitted to these spectra, and what they make of them."""
        chain = Chain(steps).fit(self.absorbance)
        features = chain.apply(self.absorbance)
        if not (defined := np.isfinite(features.values).all(axis=1)).all():
            name = self.ids[int(np.argmin(defined))]
            raise InputError(f"Nothing is left of sample {name!r} after this preprocessing.")
        return chain.steps, features


def batches_of(spectra: Spectra | Sequence[Spectra]) -> list[Spectra]:
    """One spectrum, one batch or several batches, as a list of batches."""
    return [each.as_batch() for each in ([spectra] if isinstance(spectra, Signal) else spectra)]
