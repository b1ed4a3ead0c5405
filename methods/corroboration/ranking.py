"""Turning the ranking of materials in a test into the verdict on a claim."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...algorithms.arrays import Indices, Mask
from ...algorithms.names import find_name
from ..decision import Decision, Reason, Verdict
from ..names import NO_MATCH, ambiguous, unknown_claim, wrong_material

SHOWN = 5  # candidates in a decision's scores


@dataclass(frozen=True, eq=False)
class Ranking:
    """How well one sample fits each material.

    A match stands only if no other material is a contender.
    """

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
            return Verdict.REVIEW, [ambiguous([self.names[row] for row in [best, *rivals]])]
        reasons = [self.shortfall(subject)]
        if self.matches[best]:
            reasons.insert(0, wrong_material(self.names[best], self.names[subject]))
        elif not self.plausible.any():
            reasons.insert(0, NO_MATCH)
        return Verdict.REVIEW if self.plausible[subject] else Verdict.FAIL, reasons

    def _scores(self, row: int) -> dict[str, Any]:
        return {"material": self.names[row], **self.figures(row)}
