"""Counting how a method does on spectra that it was built without."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Indices, Mask
from ...algorithms.folds import MOST_FOLDS, assign_folds
from ..calibration import Calibration
from ..copies import Copies, joined
from ..decision import Decision
from ..names import number_labels

UNGROUPED_FOLDS = 5
UNGROUPED = "With no --group, replicates vouch for each other, so `left_out` is too hopeful."


@dataclass(frozen=True)
class Tally:
    """What became of one material's spectra while they were left out, with no claim made."""

    tried: int = 0
    passed: int = 0
    mistaken: int = 0  # passed as another

    @classmethod
    def total(cls, tallies: Sequence[Tally]) -> Tally:
        return cls(
            sum(each.tried for each in tallies),
            sum(each.passed for each in tallies),
            sum(each.mistaken for each in tallies),
        )

    def adding(self, name: str, decisions: Sequence[Decision]) -> Tally:
        named = [decision.identity for decision in decisions if not decision.reasons]
        right = named.count(name)
        return Tally(
            self.tried + len(decisions), self.passed + right, self.mistaken + len(named) - right
        )

    def warnings(self, name: str) -> Iterator[str]:
        if not self.tried:
            yield f"{name} has too few groups or spectra to be tested on a left-out one."
        if self.mistaken:
            yield f"{self.mistaken} of {self.tried} left-out {name} spectra passed as another."
        if (refused := self.tried - self.passed) > 0.1 * self.tried:
            yield f"{refused} of {self.tried} left-out {name} spectra would not pass."


@dataclass(frozen=True, eq=False)
class Labelled:
    """Calibration spectra with their names and groups, and each spectrum once for a name."""

    calibration: Calibration
    names: tuple[str, ...]
    members: Indices  # the name of each spectrum
    batches: Indices | None
    folds: list[Mask]  # the rows that each leaves out
    warnings: tuple[str, ...]  # of copies

    @classmethod
    def of(
        cls, calibration: Calibration, labels: Sequence[str], groups: Sequence[str] | None
    ) -> Labelled:
        """Drop the copies, and deal the spectra into folds.

        Groups stay whole, as do copies, and each name is spread over the folds.
        """
        names, members = number_labels(labels, calibration.ids)
        copies = Copies.find(calibration.absorbance.values, calibration.ids, members.tolist())
        kept, most, batches = copies.kept, UNGROUPED_FOLDS, None
        if groups is not None:
            most, batches = MOST_FOLDS, number_labels(groups, calibration.ids, "group")[1][kept]
        parts = joined((kept if batches is None else batches).tolist(), copies.first[kept])
        dealt = assign_folds(parts, members[kept].astype(float), most)
        folds = [dealt == fold for fold in np.unique(dealt)] if dealt.any() else []
        return cls(calibration.take(kept), names, members[kept], batches, folds, copies.warnings)
