"""Testing whether a sample is of the same grade, supplier or product as a reference."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.names import same_name
from ...algorithms.simca import ScaledChiSquared, Subspace
from ...algorithms.spectra import Spectra
from ..decision import WORST_FIRST, Decision, Reason, Verdict
from ..names import unknown_claim
from ..overlay import Band, Overlay
from ..scope import Aspect, Detection, Scope
from .bands import BandedMethod
from .known_fakes import KnownFakes
from .one_class import LEAST_ALPHA
from .reference_scope import ReferenceChallenge

CONSISTENT = "consistent with the reference"
_BAND_LIMIT = 5.0  # deviations of the residual, for naming bands; the verdict does not use it


@dataclass(frozen=True, eq=False)
class ConformityMethod(BandedMethod):
    """A one-class model (DD-SIMCA) of one product, which passes what is consistent with it."""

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
    # The two distances' means, over those of left-out spectra. `review_limit` is for the latter.
    narrowing: tuple[float, float] = (1.0, 1.0)
    known_fakes: KnownFakes | None = None
    challenge: ReferenceChallenge | None = None  # None if version 0.1.0 built it

    @property
    def names(self) -> tuple[str, ...]:
        return () if self.product is None else (self.product,)

    @property
    def reference_products(self) -> tuple[str | None, ...]:
        return (self.product,)

    @property
    def learned_from_fakes(self) -> bool:
        return self.known_fakes is not None

    @property
    def pass_alpha(self) -> float:
        """The share of good samples that the pass limit is meant to refuse."""
        return max(self.alpha, LEAST_ALPHA) if self.challenge else self.alpha

    @cached_property
    def trusted(self) -> Mask:
        return self.all_but((name, self.product or "") for name in self.suspects)

    def scope(self, material: str | None = None) -> Scope:
        if self.challenge is None:
            return Scope.not_assessed(Aspect.PURITY, Aspect.DOSE, Aspect.MIXING)
        return self.challenge.scope()

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        return self.challenge.detections(self.product) if self.challenge else iter(())

    def with_band(self, overlay: Overlay, absorbance: Floats, scores: Mapping[str, Any]) -> Overlay:
        features = self.training_features()[self.trusted]
        band = Band("envelope", self.product, features.min(axis=0), features.max(axis=0))
        return replace(overlay, band=band)

    def claim_fault(self, claim: str | None) -> Reason | None:
        """Why this reference cannot verify the claim, if it cannot."""
        if claim is None or (self.product and same_name(claim, self.product)):
            return None
        return unknown_claim(claim, self.names)

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        h, residuals = self.subspace.project(features)
        q = np.vecdot(residuals, residuals)
        full = self.mahalanobis.weigh(h) + self.residual.weigh(q)
        likeness = self.known_fakes.likeness(features) if self.known_fakes else 0 * q
        figures = zip(full.tolist(), h.tolist(), q.tolist(), likeness.tolist(), strict=True)
        return [
            self._judge(*each, misses / self.residual_spreads, claim)
            for each, misses, claim in zip(figures, residuals, claims, strict=True)
        ]

    def _judge(
        self,
        full: float,
        h: float,
        q: float,
        likeness: float,
        deviations: Floats,
        claim: str | None,
    ) -> Decision:
        scores: dict[str, Any] = {
            "full_distance": full,
            "limit": self.limit,
            "mahalanobis": h**0.5,
            "residual": (q / self.residual.mean) ** 0.5,
            "bands": self.disagreeing(deviations, _BAND_LIMIT),
        }
        tests = [self._against_reference(full, h, q, deviations)]
        if self.known_fakes:
            scores["known_fakes"] = {"likeness": likeness, "limit": self.known_fakes.limit}
            tests.append(self.known_fakes.judge(likeness))
        if unverified := self.claim_fault(claim):
            return Decision(Verdict.REVIEW, (unverified,), scores=scores)
        verdict = min((outcome for outcome, _ in tests), key=WORST_FIRST.index)
        if verdict is Verdict.PASS:
            return Decision(verdict, (), self.product, scores={**scores, "finding": CONSISTENT})
        reasons = tuple(reason for outcome, reason in tests if reason and outcome is verdict)
        return Decision(verdict, reasons, scores=scores)

    def _against_reference(
        self, full: float, h: float, q: float, deviations: Floats
    ) -> tuple[Verdict, Reason | None]:
        if full <= self.limit:
            return Verdict.PASS, None
        along = self.mahalanobis.freedom * h / self.mahalanobis.mean
        across = self.residual.freedom * q / self.residual.mean
        if along > full / 2:
            cause = "It varies as the reference does, but further"
        else:
            cause = f"It differs in a new way, most in the band at {self.worst_band(deviations)}"
        if self.narrowing[0] * along + self.narrowing[1] * across <= self.review_limit:
            message = f"This is just outside the reference. {cause}. Measure again, or test more."
            return Verdict.REVIEW, Reason("near_reference", message, full, self.limit)
        message = f"This is not {CONSISTENT}. {cause}. Hold it for the laboratory."
        return Verdict.FAIL, Reason("not_consistent", message, full, self.limit)

    @property
    def fakes_summary(self) -> dict[str, int] | None:
        if not (self.challenge and self.challenge.fakes):
            return None
        return {"spectra": self.challenge.fakes, "refused": self.challenge.fakes_refused}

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
            "known_fakes": self.fakes_summary,
            "suspects": list(self.suspects) or None,
            "warnings": list(self.warnings),
        }
