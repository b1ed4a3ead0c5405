"""From how each material fared in a test to the verdict on a claim."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...algorithms.arrays import Indices
from ...algorithms.errors import InputError
from ..decision import Decision, Reason, Verdict
from ..method import name_key, unknown_claim

Mask: TypeAlias = NDArray[np.bool_]
SHOWN = 5  # candidates in a decision's scores


def number_labels(
    labels: Sequence[str], ids: Sequence[str], what: str = "label"
) -> tuple[tuple[str, ...], Indices]:
    """The different names, as first spelled, and which of them each sample has."""
    spellings: dict[str, str] = {}
    for sample, label in zip(ids, labels, strict=True):
        if not label.strip():
            raise InputError(f"Sample {sample!r} has no {what}. Give it one or remove it.")
        spellings.setdefault(name_key(label), " ".join(label.split()))
    numbers = {key: number for number, key in enumerate(spellings)}
    return tuple(spellings.values()), np.array([numbers[name_key(label)] for label in labels])


def find_name(name: str, names: Sequence[str]) -> int | None:
    key = name_key(name)
    return next((row for row, each in enumerate(names) if name_key(each) == key), None)


@dataclass(frozen=True, eq=False)
class Contest:
    """One sample against every material. A match stands only if no other is a contender."""

    names: Sequence[str]
    ranked: Indices  # best first, and so any that match before all that do not
    matches: Mask
    plausible: Mask  # not ruled out; so too is every match
    contenders: Mask  # too close to be told from a match; so too is every match
    figures: Callable[[int], Mapping[str, Any]]
    shortfall: Callable[[int], Reason]  # why a material does not match

    def decide(self, claim: str | None) -> Decision:
        best = int(self.ranked[0])
        rivals = [row for row in self.ranked[1:].tolist() if self.contenders[row]]
        identity = self.names[best] if self.matches[best] and not rivals else None
        claimed = None if claim is None else find_name(claim, self.names)
        subject = best if claimed is None else claimed
        if claim is not None and claimed is None:
            verdict, reasons = Verdict.REVIEW, [unknown_claim(claim, self.names)]
        else:
            verdict, reasons = self._weigh(subject, best, rivals)
        candidates = [self._scores(row) for row in self.ranked[:SHOWN].tolist()]
        scores = {**self._scores(subject), "candidates": candidates}
        return Decision(verdict, tuple(reasons), identity, scores=scores)

    def _weigh(self, subject: int, best: int, rivals: list[int]) -> tuple[Verdict, list[Reason]]:
        if self.matches[subject]:
            if not rivals:
                return Verdict.PASS, []
            names = " or ".join(self.names[row] for row in [best, *rivals][:SHOWN])
            message = f"This could be {names}. Confirm it by another test."
            return Verdict.REVIEW, [Reason("ambiguous", message)]
        reasons = [self.shortfall(subject)]
        if self.matches[best]:
            message = f"This matches {self.names[best]}, not {self.names[subject]}. Quarantine it."
            reasons.insert(0, Reason("wrong_material", message))
        elif not self.plausible.any():
            reasons.insert(0, Reason("no_match", "This matches nothing known. Quarantine it."))
        return Verdict.REVIEW if self.plausible[subject] else Verdict.FAIL, reasons

    def _scores(self, row: int) -> dict[str, Any]:
        return {"material": self.names[row], **self.figures(row)}
