"""Identification against a library, in Khan's order of work (2003, section 5.4).

Correlation shortlists, wavelength distance confirms, a sub-library parts look-alikes, and a
person sees what is left. What is identified is then tested for purity.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.errors import InputError
from ...algorithms.matching import FEW_SPECTRA, Shortlister, standardise, wavelength_distance
from ...algorithms.spectra import Kind, Spectra, Spectrum
from ..decision import WORST_FIRST, Decision, Reason, Verdict
from ..names import NO_MATCH, ambiguous, name_key, unknown_claim, wrong_material
from ..scope import MOST_SHARE, Aspect, Detection, Scope
from .bands import BandedMethod
from .candidates import Candidate
from .entries import Entries, entry_name
from .library_scope import library_scope
from .limits import IdentityLimits
from .material_limits import MaterialLimits, for_matching, own_bands
from .noisiness import too_noisy
from .purity import Finding, HostTest, Purity, by_contaminant, host_tests
from .sublibrary import SubLibrary
from .substances import Substances
from .suspects import Suspect

RANKED = 5
MOSTLY_OTHER = 0.9  # of the signal: a "contaminant" with more is simply what the sample is


@dataclass(frozen=True, eq=False)
class IdentityMethod(BandedMethod):
    """A library. It has an entry for each material or, if that has several forms, for each form."""

    materials: tuple[str, ...]  # of each entry
    counts: tuple[int, ...]
    means: Floats
    spreads: Floats
    limits: IdentityLimits  # as they were asked for
    least_correlations: Floats  # and as they came out, for each entry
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
    # A file of format version 1 has none of these.
    forms: tuple[str, ...] = ()  # of each entry
    members: tuple[int, ...] = ()  # each training spectrum's entry; -1 for a suspect
    material_limits: tuple[MaterialLimits, ...] = ()
    purity: Purity | None = None

    def __post_init__(self) -> None:
        columns = self.counts, self.means, self.least_correlations, self.most_distances
        sizes = {*map(len, columns), len(self.forms or self.materials)}
        if self.means.shape != self.spreads.shape or sizes != {len(self.materials)}:
            raise InputError("The library's materials and figures differ in number.")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in dict.fromkeys(self.materials) if name not in self.retired)

    @cached_property
    def entries(self) -> Entries:
        member = np.array(self.members, np.intp)
        if not self.members:
            kept = self.all_but((each.sample_id, each.label) for each in self.suspects)
            rows = [self.rows_of(label)[0] for label in self.training.labels]
            member = np.where(kept, rows, -1)
        return Entries(self.materials, self._forms, member, self.suspects)

    @cached_property
    def trusted(self) -> Mask:
        return self.entries.member >= 0

    @cached_property
    def group_counts(self) -> list[int]:
        """For each entry, how many groups its spectra are from; 0 if none were given."""
        groups = set(zip(self.entries.member.tolist(), self.training.groups, strict=False))
        counts = Counter(entry for entry, group in groups if group)
        return [counts[row] for row in range(len(self.materials))]

    @property
    def collisions(self) -> list[tuple[str, str]]:
        """The pairs of entries that nothing tells apart. Neither can pass."""
        return [p.materials for each in self.sublibraries for p in each.pairs if p.limits is None]

    def rows_of(self, material: str) -> list[int]:
        """The entries of a material, however its name is spelled; none if it is unknown."""
        return self._rows.get(name_key(material), [])

    def as_seen_by(self, row: int, x: Floats) -> Floats:
        """Preprocessed spectra as an entry judges them: within its own ranges, if it has any."""
        return for_matching(x, self.own_bands[row]) if row in self.own_bands else x

    @cached_property
    def own_bands(self) -> dict[int, Mask]:
        """The preprocessed bands of each entry that has its own ranges."""
        return own_bands(self.material_limits, self.materials, self.feature_axis, self.steps)

    @cached_property
    def substances(self) -> Substances:
        """The entries and contaminants of a library that tests purity."""
        assert self.purity is not None
        axis, absorbance = self.intake.axis, self.training.absorbance
        steps, contaminants = self.purity.steps, self.purity.contaminants
        used = own_bands(self.material_limits, self.materials, axis, steps)
        return Substances(steps, axis, absorbance, self.entries, used, contaminants)

    @cached_property
    def purity_test(self) -> Callable[[int], HostTest]:
        """An entry's purity tests, by its place, in a library that has them."""
        assert self.purity is not None
        return host_tests(self.purity, self.substances)

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        return [self._judge(features[row], absorbance[row], c) for row, c in enumerate(claims)]

    def _judge(self, x: Floats, absorbance: Spectrum, claim: str | None) -> Decision:
        claimed = [] if claim is None else self.rows_of(claim)
        ranked = sorted(self._candidates(x, absorbance, claimed), key=Candidate.rank)
        best = ranked[0]
        material = self.materials[claimed[0]] if claimed else best.material
        rivals = self._rivals(ranked)
        certain = best.matches and not rivals
        identified = certain and material == best.material
        subject, purity = self._purest([c for c in ranked if c.material == material], absorbance)

        seen = self.as_seen_by(subject.row, x)
        deviations = (seen - self.means[subject.row]) / self.spreads[subject.row]
        if claim is not None and not claimed:
            verdict, reasons = Verdict.REVIEW, [unknown_claim(claim, self.names)]
        elif identified and material not in self.retired:
            verdict, reasons = Verdict.PASS, []
        else:
            verdict, reasons = self._refuse(subject, best, rivals, self.worst_band(deviations))

        # Neither noise nor an impurity is the news where the name is unknown or another's.
        if (claim is None or claimed) and (material == best.material or not best.matches):
            impure = purity is not None and not purity.clean
            if (impure or not subject.matches) and (noisy := self._too_noisy(subject, absorbance)):
                return Decision.invalid(noisy)
            if purity and impure and (verdict is Verdict.PASS or _is_a_mixture(subject, purity)):
                verdict = min(verdict, purity.verdict, key=WORST_FIRST.index)
                reasons.insert(0 if not subject.matches else len(reasons), purity.reason(material))
        scores = self._scores(subject, ranked, deviations)
        if purity and (subject.near or _is_a_mixture(subject, purity)):
            scores["purity"] = purity.scores()
        return Decision(verdict, tuple(reasons), best.material if certain else None, scores=scores)

    def _candidates(self, x: Floats, absorbance: Spectrum, claimed: list[int]) -> list[Candidate]:
        """Every entry within the review limits, the best correlated, and the claimed ones."""
        limits, templates = self.limits, self._shortlister.templates
        rows, correlations = self._shortlister.search(x, limits.review_correlation, RANKED)
        if unlisted := [row for row in {*claimed, *self.own_bands} if row not in rows]:
            more = np.vecdot(templates[sorted(unlisted)], standardise(x))
            rows, correlations = np.append(rows, sorted(unlisted)), np.append(correlations, more)
        distances = wavelength_distance(x, self.means[rows], self.spreads[rows])
        for row in self.own_bands:
            seen, at = self.as_seen_by(row, x), rows == row
            correlations[at] = templates[row] @ standardise(seen)
            distances[at] = wavelength_distance(seen, self.means[row], self.spreads[row])
        near = (correlations >= limits.review_correlation) & (distances <= limits.review_distance)
        wanted = near | (np.arange(len(rows)) < RANKED)
        for row in claimed:
            wanted |= rows == row
        candidates = []
        for at in np.flatnonzero(wanted).tolist():
            row = int(rows[at])
            name = entry_name(self.materials[row], self._forms[row])
            sublibrary = self._sublibrary_of.get(name) if near[at] else None
            candidates.append(
                Candidate(
                    self.materials[row],
                    self._forms[row],
                    row,
                    float(correlations[at]),
                    float(distances[at]),
                    float(self.least_correlations[row]),
                    float(self.most_distances[row]),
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
    ) -> tuple[Candidate, Finding | None]:
        """Of one material's forms, best first: one that matches and is pure, or else the first."""
        if self.purity is None:
            return forms[0], None
        first = self.purity_test(forms[0].row).examine(absorbance.values)
        for form in () if first.clean else forms[1:]:
            if form.matches and not form.doubts:
                finding = self.purity_test(form.row).examine(absorbance.values)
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
        if not self.members:
            return None
        own = self.training.absorbance[self.entries.member == subject.row]
        return too_noisy(absorbance.values, own, partial(self._misses, subject.row))

    def _misses(self, row: int, absorbance: Floats) -> Floats:
        """Each test's figure for an entry over its limit, in proportion to any noise."""
        spectra = Spectra(absorbance, self.intake.axis, Kind.ABSORBANCE)
        x = self.as_seen_by(row, self.features(spectra))
        shortfalls = 1 - np.vecdot(standardise(x), self._shortlister.templates[row])
        misses = [
            np.sqrt(np.abs(shortfalls) / max(1 - self.least_correlations[row], 1e-12)),
            wavelength_distance(x, self.means[row], self.spreads[row]) / self.most_distances[row],
        ]
        if self.purity:
            misses += self.purity_test(row).misses(absorbance)
        return np.column_stack(misses)

    def _scores(
        self, subject: Candidate, ranked: list[Candidate], deviations: Floats
    ) -> dict[str, Any]:
        firsts: dict[str, Candidate] = {}
        for candidate in ranked:
            firsts.setdefault(candidate.material, candidate)
        scores = {
            **subject.scores(),
            "candidates": [candidate.scores() for candidate in [*firsts.values()][:RANKED]],
            "bands": self.disagreeing(deviations, subject.most_distance),
        }
        if subject.contrasts:
            scores["look_alikes"] = [
                {"material": c.other, "position": c.position, "limit": c.limit}
                for c in subject.contrasts
            ]
        return scores

    def scope(self, material: str | None = None) -> Scope:
        if not self.members:
            return Scope.not_assessed(Aspect.PURITY, Aspect.DOSE)
        rows = self.rows_of(material or "")
        few = (
            self.materials[r]
            for r in rows or range(len(self.counts))
            if self.counts[r] < FEW_SPECTRA
        )
        detections = list(self.detections(material)) if rows else None
        challenge = self.purity.challenge if self.purity else None
        return library_scope(challenge, detections, list(dict.fromkeys(few)))

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        if self.purity is None:
            return
        for rows in filter(None, map(self.rows_of, self.names if material is None else [material])):
            name = self.materials[rows[0]]
            shares = [self.purity_test(row).least_shares() for row in rows]
            for contaminant, share in by_contaminant(shares, self.substances, name).items():
                yield Detection(name, contaminant, share if share <= MOST_SHARE else None)

    @cached_property
    def _shortlister(self) -> Shortlister:
        return Shortlister(self.means)

    @cached_property
    def _forms(self) -> tuple[str, ...]:
        return self.forms or ("",) * len(self.materials)

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, material in enumerate(self.materials):
            rows.setdefault(name_key(material), []).append(row)
        return rows

    @cached_property
    def _material_of(self) -> dict[str, str]:
        names = map(entry_name, self.materials, self._forms)
        return dict(zip(names, self.materials, strict=True))

    @cached_property
    def _sublibrary_of(self) -> dict[str, SubLibrary]:
        return {entry: each for each in self.sublibraries for entry in each.materials}

    def rehearse(self) -> None:
        super().rehearse()
        example = Spectrum(self.training.absorbance[0], self.intake.axis, Kind.ABSORBANCE)
        for sublibrary in self.sublibraries:
            sublibrary.contrasts(sublibrary.materials[0], example)

    def summary(self) -> dict[str, Any]:
        counts = {name: sum(self.counts[r] for r in self.rows_of(name)) for name in self.names}
        forms = {
            name: {self._forms[row]: self.counts[row] for row in rows}
            for name in self.names
            if len(rows := self.rows_of(name)) > 1
        }
        own_limits = {each.material: each.summary() for each in self.material_limits}
        contaminants = self.purity and self.purity.contaminants
        return {
            **super().summary(),
            "version": self.version,
            "parent": self.parent,
            "materials": counts,
            "forms": forms or None,
            "retired": list(self.retired) or None,
            "min_correlation": _extent(self.least_correlations),
            "max_distance": _extent(self.most_distances),
            "purity_limit": self.purity and _extent(self.purity.limits),
            "contaminants": list(contaminants.names) if contaminants else None,
            "material_limits": own_limits or None,
            "cross_validation": {"spectra": self.left_out, "within_limits": self.left_out_matched},
            "sublibraries": [each.summary() for each in self.sublibraries] or None,
            "collisions": [list(pair) for pair in self.collisions] or None,
            "suspects": [suspect.sample_id for suspect in self.suspects] or None,
            "warnings": list(self.warnings),
        }


def _is_a_mixture(subject: Candidate, purity: Finding) -> bool:
    """Whether one contaminant explains the spectrum, with some of the material left."""
    telling = subject.near or purity.accounts_for > 0.5
    return telling and purity.explained and (purity.share or 0) < MOSTLY_OTHER


def _extent(limits: Floats) -> tuple[float, float]:
    return round(float(limits.min()), 3), round(float(limits.max()), 3)
