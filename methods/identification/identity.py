"""Identification against a library: correlation shortlists, and wavelength distance confirms.

The order of work and the default limits are Khan's (2003, chapters 5 and 7).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Range
from ...algorithms.errors import InputError, suggest
from ...algorithms.matching import band_spreads, standardise, wavelength_distance
from ...algorithms.spectra import Spectra
from ...algorithms.steps import SNV, AnyStep, SavitzkyGolay
from ..calibration import Calibration
from ..decision import Decision, Reason, Verdict
from ..method import SpectralMethod, name_key

DEFAULT_STEPS = (SavitzkyGolay(window=11, order=2, derivative=2), SNV())
FEW_SPECTRA = 6


@dataclass(frozen=True)
class IdentityLimits:
    """Within the first two limits a spectrum matches; within the other two it is borderline."""

    correlation: float = 0.95
    distance: float = 5.0
    review_correlation: float = 0.85
    review_distance: float = 10.0

    def __post_init__(self) -> None:
        if not 0 < self.review_correlation <= self.correlation <= 1:
            raise InputError("Correlation limits need 0 < review limit <= pass limit <= 1.")
        if not 0 < self.distance <= self.review_distance < np.inf:
            raise InputError("Distance limits need 0 < pass limit <= review limit.")


class _Candidate(NamedTuple):
    material: str
    correlation: float
    distance: float
    matches: bool
    plausible: bool


@dataclass(frozen=True, eq=False)
class IdentityMethod(SpectralMethod):
    materials: tuple[str, ...]
    counts: tuple[int, ...]
    means: Floats
    spreads: Floats
    limits: IdentityLimits
    warnings: tuple[str, ...] = ()
    type: Literal["identity"] = "identity"

    @property
    def names(self) -> tuple[str, ...]:
        return self.materials

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        correlations = standardise(features) @ self._templates.T
        return [self._judge(*each) for each in zip(features, correlations, claims, strict=True)]

    def _judge(self, x: Floats, correlations: Floats, claim: str | None) -> Decision:
        claimed = None if claim is None else self._rows.get(name_key(claim))
        shortlist = np.flatnonzero(correlations >= self.limits.review_correlation).tolist()
        rows = {*shortlist, int(correlations.argmax()), *([] if claimed is None else [claimed])}
        candidates = {
            row: self._candidate(row, x, float(correlations[row])) for row in sorted(rows)
        }
        ranked = sorted(
            candidates.values(), key=lambda c: (not c.matches, not c.plausible, -c.correlation)
        )

        # A borderline material that correlates better than the match is as likely to be right.
        best = ranked[0]
        rivals = [
            c for c in ranked[1:] if c.matches or (c.plausible and c.correlation > best.correlation)
        ]
        identity = best.material if best.matches and not rivals else None
        subject = best if claimed is None else candidates[claimed]
        if claim is not None and claimed is None:
            verdict, reasons = Verdict.REVIEW, [self._unknown_claim(claim)]
        else:
            verdict, reasons = self._weigh(subject, best, rivals)
        scores = {
            "material": subject.material,
            "correlation": subject.correlation,
            "distance": subject.distance,
            "candidates": [dict(zip(c._fields[:3], c, strict=False)) for c in ranked[:5]],
        }
        return Decision(verdict, tuple(reasons), identity, scores=scores)

    def _weigh(
        self, subject: _Candidate, best: _Candidate, rivals: list[_Candidate]
    ) -> tuple[Verdict, list[Reason]]:
        """The verdict on `subject`: the claimed material or, with no claim, the best."""
        if subject.matches:
            if not rivals:
                return Verdict.PASS, []
            names = " or ".join(candidate.material for candidate in [best, *rivals[:4]])
            message = f"This could be {names}. Confirm it by another test."
            return Verdict.REVIEW, [Reason("ambiguous", message)]
        reasons = self._shortfalls(subject)
        if best.matches:
            message = f"This matches {best.material}, not {subject.material}. Quarantine it."
            reasons.insert(0, Reason("wrong_material", message))
        elif not best.plausible:
            reasons.insert(
                0, Reason("no_match", "This matches no library material. Quarantine it.")
            )
        return Verdict.REVIEW if subject.plausible else Verdict.FAIL, reasons

    def _shortfalls(self, candidate: _Candidate) -> list[Reason]:
        name, correlation, distance = candidate[:3]
        action = "Measure again, or confirm by another test" if candidate.plausible else "Hold it"
        reasons = []
        if not correlation >= (limit := self.limits.correlation):
            message = (
                f"The correlation with {name} is {correlation:.3f}, under {limit:g}. {action}."
            )
            reasons.append(Reason("low_correlation", message, correlation, limit))
        if not distance <= (limit := self.limits.distance):
            message = (
                f"A band lies {distance:.1f} deviations from {name}, over {limit:g}. {action}."
            )
            reasons.append(Reason("high_distance", message, distance, limit))
        return reasons

    def _unknown_claim(self, claim: str) -> Reason:
        if not claim.strip():
            return Reason("no_claim", "The expected material is blank. Give it and measure again.")
        message = f"{claim!r} is not in the library. {suggest(claim, self.materials)}"
        return Reason("unknown_material", message)

    def _candidate(self, row: int, x: Floats, correlation: float) -> _Candidate:
        distance = float(wavelength_distance(x, self.means[row], self.spreads[row]))
        limits = self.limits
        matches = correlation >= limits.correlation and distance <= limits.distance
        plausible = correlation >= limits.review_correlation and distance <= limits.review_distance
        return _Candidate(self.materials[row], correlation, distance, matches, plausible)

    @cached_property
    def _templates(self) -> Floats:
        return standardise(self.means)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name_key(material): row for row, material in enumerate(self.materials)}

    def summary(self) -> dict[str, Any]:
        materials = dict(zip(self.materials, self.counts, strict=True))
        return {**super().summary(), "materials": materials, "warnings": list(self.warnings)}


def build_identity(
    spectra: Spectra | Sequence[Spectra],
    labels: Sequence[str],
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[AnyStep] | None = None,
    limits: IdentityLimits | None = None,
) -> IdentityMethod:
    """A library with an entry for each label.

    With `groups` (batches, days), each is judged by a library built without it, and a material
    that would often be refused gets a warning. Without, the library judges its own spectra.
    """
    calibration = Calibration.of(spectra, ids, ranges, labels=labels, groups=groups)
    spellings: dict[str, str] = {}
    for sample, label in zip(calibration.ids, labels, strict=True):
        if not label.strip():
            raise InputError(f"Sample {sample!r} has no label. Name its material or remove it.")
        spellings.setdefault(name_key(label), " ".join(label.split()))
    names = np.array([spellings[name_key(label)] for label in labels])
    fitted, features = calibration.preprocess(DEFAULT_STEPS if steps is None else steps)

    def library(rows: Any) -> IdentityMethod:
        x, kept = features.values[rows], names[rows]
        materials = tuple(dict.fromkeys(kept.tolist()))
        replicates = [x[kept == material] for material in materials]
        means = np.array([each.mean(axis=0) for each in replicates])
        counts, spreads = tuple(map(len, replicates)), band_spreads(replicates)
        chosen = limits or IdentityLimits()
        return IdentityMethod(calibration.intake, fitted, materials, counts, means, spreads, chosen)

    method = library(slice(None))
    trials = method.decide(calibration.absorbance, names.tolist())
    for group in dict.fromkeys(groups or ()) if len(set(groups or ())) > 1 else ():
        out = np.array(groups) == group
        others = library(~out)
        for row in np.flatnonzero(out & np.isin(names, others.materials)).tolist():
            trials[row] = others.decide(calibration.absorbance[row], [names[row]])[0]
    return replace(method, warnings=_warnings(method, names.tolist(), trials))


def _warnings(method: IdentityMethod, names: list[str], trials: list[Decision]) -> tuple[str, ...]:
    refusals: dict[str, list[Reason]] = {material: [] for material in method.materials}
    for name, trial in zip(names, trials, strict=True):
        refusals[name] += trial.reasons[:1]
    warnings = []
    for (name, reasons), count in zip(refusals.items(), method.counts, strict=True):
        if count < FEW_SPECTRA:
            warnings.append(f"{name} has only {count} spectra, so its spread is partly assumed.")
        if len(reasons) > 0.1 * count:
            warnings.append(
                f"{len(reasons)} of {count} {name} spectra would not pass: {reasons[0].message}"
            )
    return tuple(warnings)
