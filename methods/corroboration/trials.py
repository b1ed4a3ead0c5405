"""Counting how a method does on spectra that it was built without."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Indices, Mask
from ...algorithms.folds import deal_folds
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


def number_groups(groups: Sequence[str] | None, ids: Sequence[str]) -> Indices | None:
    return None if groups is None else number_labels(groups, ids, "group")[1]


def left_out(members: Indices, groups: Indices | None) -> list[Mask]:
    """The rows of each fold. Groups stay whole, and each material is spread over the folds."""
    if groups is None:
        folds = deal_folds(range(len(members)), members.astype(float), UNGROUPED_FOLDS)
    else:
        folds = deal_folds(groups.tolist(), members.astype(float))
    return [folds == fold for fold in np.unique(folds)] if folds.any() else []
