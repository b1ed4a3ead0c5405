"""Judging a spectrum against a library, in Khan's order of work (2003, section 5.4).

Correlation shortlists, wavelength distance confirms, a sub-library parts look-alikes, and a
person sees what is left. What is identified is then tested for purity.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.matching import Shortlister, standardise, wavelength_distance
from ...algorithms.spectra import Kind, Spectra, Spectrum
from ..decision import WORST_FIRST, Decision, Reason, Verdict
from ..names import NO_MATCH, ambiguous, unknown_claim, wrong_material
from .candidates import Candidate
from .entries import entry_name
from .limits import CORRELATION
from .noisiness import too_noisy
from .purity import PurityFinding

if TYPE_CHECKING:
    from .identity import IdentityMethod

RANKED = 5
MOSTLY_EXPLAINED = 0.75  # of a far spectrum's squared residual, before a contaminant is named
LEAST_HOST = 0.3  # of its length: with less, the "contaminant" may be simply what the sample is


class Identifier:
    """The tests of one library, with the tables that make them quick."""

    def __init__(self, library: IdentityMethod) -> None:
        self._library, self._shortlister = library, Shortlister(library.means)
        self._material_of = {
            entry_name(material, library.form_of(row)): material
            for row, material in enumerate(library.materials)
        }
        self._sublibrary_of = {
            entry: each for each in library.sublibraries for entry in each.materials
        }

    def decide(self, x: Floats, absorbance: Spectrum, claim: str | None) -> Decision:
        library = self._library
        claimed = [] if claim is None else library.rows_of(claim)
        ranked = sorted(self._candidates(x, absorbance, claimed), key=Candidate.rank)
        best = ranked[0]
        material = library.materials[claimed[0]] if claimed else best.material
        rivals = self._rivals(ranked)
        certain = best.matches and not rivals
        identified = certain and material == best.material
        subject, purity = self._purest([c for c in ranked if c.material == material], absorbance)

        seen = library.as_seen_by(subject.row, x)
        deviations = (seen - library.means[subject.row]) / library.spreads[subject.row]
        if claim is not None and not claimed:
            verdict, reasons = Verdict.REVIEW, [unknown_claim(claim, library.names)]
        elif identified and material not in library.retired:
            verdict, reasons = Verdict.PASS, []
        else:
            verdict, reasons = self._refuse(subject, best, rivals, library.worst_band(deviations))

        # Neither noise nor an impurity is the news where the name is unknown or another's.
        if (claim is None or claimed) and (material == best.material or not best.matches):
            impure = purity is not None and not purity.clean
            if (impure or not subject.matches) and (noisy := self._too_noisy(subject, absorbance)):
                return Decision.invalid(noisy)
            if purity and impure and (verdict is Verdict.PASS or _is_a_mixture(subject, purity)):
                verdict = min(verdict, purity.verdict, key=WORST_FIRST.index)
                reasons = [reason for reason in reasons if reason is not NO_MATCH]
                reasons.insert(
                    0 if not subject.matches else len(reasons), purity.reason(material, verdict)
                )
        scores = self._scores(subject, ranked, deviations)
        if purity and (subject.near or _is_a_mixture(subject, purity)):
            scores["purity"] = purity.scores()
        return Decision(verdict, tuple(reasons), best.material if certain else None, scores=scores)

    def _candidates(self, x: Floats, absorbance: Spectrum, claimed: list[int]) -> list[Candidate]:
        """Every entry within the review limits, the best correlated, and the claimed ones."""
        library = self._library
        limits, templates = library.limits, self._shortlister.templates
        rows, correlations = self._shortlister.search(x, limits.review_correlation, RANKED)
        if unlisted := [row for row in {*claimed, *library.own_bands} if row not in rows]:
            more = np.vecdot(templates[sorted(unlisted)], standardise(x))
            rows, correlations = np.append(rows, sorted(unlisted)), np.append(correlations, more)
        distances = wavelength_distance(x, library.means[rows], library.spreads[rows])
        for row in library.own_bands:
            seen, at = library.as_seen_by(row, x), rows == row
            correlations[at] = templates[row] @ standardise(seen)
            distances[at] = wavelength_distance(seen, library.means[row], library.spreads[row])
        near = (correlations >= limits.review_correlation) & (distances <= limits.review_distance)
        wanted = near | (np.arange(len(rows)) < RANKED)
        for row in claimed:
            wanted |= rows == row
        candidates = []
        for at in np.flatnonzero(wanted).tolist():
            row = int(rows[at])
            name = entry_name(library.materials[row], library.form_of(row))
            sublibrary = self._sublibrary_of.get(name) if near[at] else None
            candidates.append(
                Candidate(
                    library.materials[row],
                    library.form_of(row),
                    row,
                    float(correlations[at]),
                    float(distances[at]),
                    float(library.least_correlations[row]),
                    library.most_distance(row, float(correlations[at])),
                    bool(near[at]),
                    sublibrary.contrasts(name, absorbance) if sublibrary else [],
                )
            )
        return candidates

    def _rivals(self, ranked: list[Candidate]) -> list[str]:
        """The other materials that the best candidate has not been told from."""
        best = ranked[0]
        # A borderline material that correlates better than the match is as likely to be right.
        rivals = [
            c.material
            for c in ranked[1:]
            if c.matches or (c.plausible and c.correlation > best.correlation)
        ]
        rivals += [self._material_of[doubt.other] for doubt in best.doubts]
        return [name for name in dict.fromkeys(rivals) if name != best.material]

    def _purest(
        self, forms: list[Candidate], absorbance: Spectrum
    ) -> tuple[Candidate, PurityFinding | None]:
        """Choose one of a material's forms: the best that matches and is pure, or else the best."""
        library = self._library
        if library.purity is None:
            return forms[0], None
        first = library.purity_test(forms[0].row).examine(absorbance.values)
        for form in () if first.clean else forms[1:]:
            if form.matches and not form.doubts:
                finding = library.purity_test(form.row).examine(absorbance.values)
                if finding.clean:
                    return form, finding
        return forms[0], first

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

    def _too_noisy(self, subject: Candidate, absorbance: Spectrum) -> Reason | None:
        library = self._library
        if not library.members:
            return None
        own = library.training.absorbance[library.entries.member == subject.row]
        return too_noisy(absorbance.values, own, partial(self._misses, subject.row))

    def _misses(self, row: int, absorbance: Floats) -> Floats:
        """Each test's figure for an entry over its limit, as (spectra, tests).

        Each grows in proportion to the noise.
        """
        library = self._library
        spectra = Spectra(absorbance, library.intake.axis, Kind.ABSORBANCE)
        x = library.as_seen_by(row, library.features(spectra))
        shortfalls = 1 - np.vecdot(standardise(x), self._shortlister.templates[row])
        misses = [
            np.sqrt(np.abs(shortfalls) / (1 - min(library.least_correlations[row], CORRELATION))),
            wavelength_distance(x, library.means[row], library.spreads[row])
            / library.most_distances[row],
        ]
        if library.purity:
            misses += library.purity_test(row).misses(absorbance)
        return np.column_stack(misses)

    def _scores(
        self, subject: Candidate, ranked: list[Candidate], deviations: Floats
    ) -> dict[str, Any]:
        library = self._library
        firsts: dict[str, Candidate] = {}
        for candidate in ranked:
            firsts.setdefault(candidate.material, candidate)
        scores = {
            **subject.scores(),
            "candidates": [candidate.scores() for candidate in [*firsts.values()][:RANKED]],
            "bands": library.disagreeing(deviations, subject.most_distance),
        }
        if subject.contrasts:
            scores["look_alikes"] = [
                {"material": c.other, "position": c.position, "limit": c.limit}
                for c in subject.contrasts
            ]
        return scores


def _is_a_mixture(subject: Candidate, purity: PurityFinding) -> bool:
    """Whether one contaminant explains the spectrum, with some of the material left."""
    convincing = subject.near or purity.accounts_for > MOSTLY_EXPLAINED
    return convincing and purity.explained and purity.host_part >= LEAST_HOST
