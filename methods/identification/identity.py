"""Identification against a library, in Khan's order of work (2003, section 5.4).

Correlation shortlists, wavelength distance confirms, a sub-library parts look-alikes, and a
person sees what is left.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.errors import InputError
from ...algorithms.matching import Shortlister, standardise, wavelength_distance
from ...algorithms.spectra import Kind, Spectra, Spectrum
from ..decision import Decision, Reason, Verdict
from ..names import NO_MATCH, ambiguous, name_key, unknown_claim, wrong_material
from .bands import BandedMethod
from .candidates import Candidate
from .limits import IdentityLimits
from .sublibrary import SubLibrary
from .suspects import Suspect

RANKED = 5


@dataclass(frozen=True, eq=False)
class IdentityMethod(BandedMethod):
    materials: tuple[str, ...]
    counts: tuple[int, ...]
    means: Floats
    spreads: Floats
    limits: IdentityLimits  # as they were asked for
    least_correlations: Floats  # and as they came out, for each material
    most_distances: Floats
    sublibraries: tuple[SubLibrary, ...]
    suspects: tuple[Suspect, ...]
    left_out: int  # the spectra that cross-validation could try
    left_out_matched: int
    warnings: tuple[str, ...]
    retired: tuple[str, ...] = ()  # still recognised, so that they cannot pass as a look-alike
    version: int = 1
    parent: str | None = None  # the hash of the version before
    type: Literal["identity"] = "identity"

    def __post_init__(self) -> None:
        columns = self.counts, self.means, self.least_correlations, self.most_distances
        if self.means.shape != self.spreads.shape or {*map(len, columns)} != {len(self.materials)}:
            raise InputError("The library's materials and figures differ in number.")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(material for material in self.materials if material not in self.retired)

    @cached_property
    def trusted(self) -> Mask:
        return self.all_but((each.sample_id, each.label) for each in self.suspects)

    @property
    def collisions(self) -> list[tuple[str, str]]:
        """The pairs that nothing tells apart. Neither material can pass."""
        return [p.materials for each in self.sublibraries for p in each.pairs if p.limits is None]

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        return [self._judge(features[row], absorbance[row], c) for row, c in enumerate(claims)]

    def _judge(self, x: Floats, absorbance: Spectrum, claim: str | None) -> Decision:
        claimed = None if claim is None else self._rows.get(name_key(claim))
        candidates = self._candidates(x, absorbance, claimed)
        ranked = sorted(candidates.values(), key=Candidate.rank)
        best = ranked[0]
        subject = best if claimed is None else candidates[claimed]
        # A borderline material that correlates better than the match is as likely to be right.
        rivals = [
            c.material
            for c in ranked[1:]
            if c.matches or (c.plausible and c.correlation > best.correlation)
        ]
        rivals += [doubt.other for doubt in best.doubts if doubt.other not in rivals]
        certain = best.matches and not rivals

        row = self._rows[name_key(subject.material)]
        deviations = (x - self.means[row]) / self.spreads[row]
        if claim is not None and claimed is None:
            verdict, reasons = Verdict.REVIEW, [unknown_claim(claim, self.names)]
        elif subject is best and certain and best.material not in self.retired:
            verdict, reasons = Verdict.PASS, []
        else:
            verdict, reasons = self._refuse(subject, best, rivals, self.worst_band(deviations))
        scores = {
            **subject.scores(),
            "candidates": [candidate.scores() for candidate in ranked[:RANKED]],
            "bands": self.disagreeing(deviations, subject.most_distance),
        }
        if subject.contrasts:
            scores["look_alikes"] = [
                {"material": c.other, "position": c.position, "limit": c.limit}
                for c in subject.contrasts
            ]
        return Decision(verdict, tuple(reasons), best.material if certain else None, scores=scores)

    def _candidates(
        self, x: Floats, absorbance: Spectrum, claimed: int | None
    ) -> dict[int, Candidate]:
        """Every material within the review limits, the best correlated, and the claimed one."""
        limits = self.limits
        rows, correlations = self._shortlister.search(x, limits.review_correlation, RANKED)
        if claimed is not None and claimed not in rows:
            correlation = np.vecdot(self._shortlister.templates[claimed], standardise(x))
            rows, correlations = np.append(rows, claimed), np.append(correlations, correlation)
        distances = wavelength_distance(x, self.means[rows], self.spreads[rows])
        near = (correlations >= limits.review_correlation) & (distances <= limits.review_distance)
        candidates = {}
        for at in np.flatnonzero(near | (np.arange(len(rows)) < RANKED) | (rows == claimed)):
            row, name = int(rows[at]), self.materials[rows[at]]
            sublibrary = self._sublibrary_of.get(name) if near[at] else None
            candidates[row] = Candidate(
                name,
                float(correlations[at]),
                float(distances[at]),
                float(self.least_correlations[row]),
                float(self.most_distances[row]),
                bool(near[at]),
                sublibrary.contrasts(name, absorbance) if sublibrary else [],
            )
        return candidates

    def _refuse(
        self, subject: Candidate, best: Candidate, rivals: list[str], worst_band: str
    ) -> tuple[Verdict, list[Reason]]:
        """Why `subject` does not pass. It is the claimed material or, with no claim, the best."""
        if subject.matches and rivals:
            doubt = next(((c.position, c.limit) for c in subject.doubts), (None, None))
            return Verdict.REVIEW, [ambiguous([best.material, *rivals], *doubt)]
        if subject.matches:
            message = f"This matches {subject.material}, which has been retired. Hold it."
            return Verdict.FAIL, [Reason("retired_material", message)]
        reasons = subject.shortfalls(worst_band)
        if best.matches:
            reasons.insert(0, wrong_material(best.material, subject.material))
        elif not best.plausible:
            reasons.insert(0, NO_MATCH)
        return Verdict.REVIEW if subject.plausible else Verdict.FAIL, reasons

    @cached_property
    def _shortlister(self) -> Shortlister:
        return Shortlister(self.means)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name_key(material): row for row, material in enumerate(self.materials)}

    @cached_property
    def _sublibrary_of(self) -> dict[str, SubLibrary]:
        return {material: each for each in self.sublibraries for material in each.materials}

    def rehearse(self) -> None:
        super().rehearse()
        example = Spectrum(self.training.absorbance[0], self.intake.axis, Kind.ABSORBANCE)
        for sublibrary in self.sublibraries:
            sublibrary.contrasts(sublibrary.materials[0], example)

    def summary(self) -> dict[str, Any]:
        counts = zip(self.materials, self.counts, strict=True)
        return {
            **super().summary(),
            "version": self.version,
            "parent": self.parent,
            "materials": {name: count for name, count in counts if name not in self.retired},
            "retired": list(self.retired) or None,
            "min_correlation": _extent(self.least_correlations),
            "max_distance": _extent(self.most_distances),
            "cross_validation": {"spectra": self.left_out, "within_limits": self.left_out_matched},
            "sublibraries": [each.summary() for each in self.sublibraries] or None,
            "collisions": [list(pair) for pair in self.collisions] or None,
            "suspects": [suspect.sample_id for suspect in self.suspects] or None,
            "warnings": list(self.warnings),
        }


def _extent(limits: Floats) -> tuple[float, float]:
    return round(float(limits.min()), 3), round(float(limits.max()), 3)
