"""Is this of the same grade, supplier or product as a reference? A one-class model, DD-SIMCA."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.simca import ScaledChiSquared, Subspace
from ...algorithms.spectra import Spectra
from ..decision import Decision, Reason, Verdict
from ..names import name_key, unknown_claim
from .bands import BandedMethod

CONSISTENT = "consistent with the reference"
_BAND_LIMIT = 5.0  # deviations of the residual, for naming bands; the verdict does not use it


@dataclass(frozen=True, eq=False)
class ConformityMethod(BandedMethod):
    subspace: Subspace
    mahalanobis: ScaledChiSquared
    residual: ScaledChiSquared
    residual_spreads: Floats  # in each band
    limit: float  # of the full distance
    review_limit: float
    alpha: float
    left_out: int  # spectra judged by a model and limits that were made without them
    false_alarms: int
    product: str | None
    suspects: tuple[str, ...]
    warnings: tuple[str, ...]
    type: Literal["conformity"] = "conformity"

    @property
    def names(self) -> tuple[str, ...]:
        return () if self.product is None else (self.product,)

    @cached_property
    def trusted(self) -> Mask:
        return self.all_but((name, self.product or "") for name in self.suspects)

    def claim_fault(self, claim: str | None) -> Reason | None:
        """Why this reference cannot verify the claim, if it cannot."""
        if claim is None or (self.product and name_key(claim) == name_key(self.product)):
            return None
        return unknown_claim(claim, self.names)

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        h, residuals = self.subspace.project(features)
        q = np.vecdot(residuals, residuals)
        full = self.mahalanobis.weigh(h) + self.residual.weigh(q)
        figures = zip(full.tolist(), h.tolist(), q.tolist(), strict=True)
        return [
            self._judge(*each, misses / self.residual_spreads, claim)
            for each, misses, claim in zip(figures, residuals, claims, strict=True)
        ]

    def _judge(
        self, full: float, h: float, q: float, deviations: Floats, claim: str | None
    ) -> Decision:
        scores: dict[str, Any] = {
            "full_distance": full,
            "limit": self.limit,
            "mahalanobis": h**0.5,
            "residual": (q / self.residual.mean) ** 0.5,
            "bands": self.disagreeing(deviations, _BAND_LIMIT),
        }
        if unverified := self.claim_fault(claim):
            return Decision(Verdict.REVIEW, (unverified,), scores=scores)
        if full <= self.limit:
            return Decision(
                Verdict.PASS, (), self.product, scores={**scores, "finding": CONSISTENT}
            )

        if self.mahalanobis.freedom * h / self.mahalanobis.mean > full / 2:
            cause = "It varies as the reference does, but further"
        else:
            cause = f"It differs in a new way, most in the band at {self.worst_band(deviations)}"
        if full <= self.review_limit:
            message = f"This is just outside the reference. {cause}. Measure again, or test more."
            verdict, reason = Verdict.REVIEW, Reason("near_reference", message, full, self.limit)
        else:
            message = f"This is not {CONSISTENT}. {cause}. Hold it for the laboratory."
            verdict, reason = Verdict.FAIL, Reason("not_consistent", message, full, self.limit)
        return Decision(verdict, (reason,), scores=scores)

    def summary(self) -> dict[str, Any]:
        return {
            **super().summary(),
            "product": self.product,
            "spectra": len(self.training.ids) - len(self.suspects),
            "groups": len(set(self.training.groups)) or None,
            "components": len(self.subspace.variances),
            "alpha": self.alpha,
            "limit": self.limit,
            "review_limit": self.review_limit,
            "cross_validation": {"spectra": self.left_out, "false_alarms": self.false_alarms},
            "false_reject_rate": self.false_alarms / self.left_out,
            "suspects": list(self.suspects) or None,
            "warnings": list(self.warnings),
        }
