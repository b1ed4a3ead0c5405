"""What a chemist should know about a new library before anyone relies on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ...algorithms.errors import listed
from ...algorithms.matching import FEW_SPECTRA
from ...algorithms.names import name_key
from ...algorithms.spectra import Kind, Spectra
from ..decision import Decision, Verdict
from .identity import IdentityMethod
from .limits import MOST_REFUSED

_MOST_WARNINGS = 20  # of one kind
_MOST_TRIED = 500  # of its own spectra
_MOST_REFUSED = 0.02  # of them, before the build says so
_MOST_FALSE_ALARMS = 0.05


def own_trial(library: IdentityMethod) -> dict[int, Decision]:
    """The library's decisions on the spectra that it was built from, by row. Many are sampled."""
    training, rows = library.training, library.entries.trusted
    rows = rows[:: 1 + (len(rows) - 1) // _MOST_TRIED]
    spectra = Spectra(training.absorbance[rows], library.intake.axis, Kind.ABSORBANCE)
    decisions = library.decide(spectra, [training.labels[row] for row in rows])
    return dict(zip(rows.tolist(), decisions, strict=True))


def library_warnings(
    library: IdentityMethod, refusals: list[int], own: Mapping[int, Decision]
) -> Iterator[str]:
    """The warnings of a library's build.

    `refusals` counts each entry's left-out spectra that did not match. `own` is `own_trial`.
    """
    counts = dict(zip(library.entries.names, library.counts, strict=True))
    yield from first_warnings([suspect.warning() for suspect in library.suspects])
    yield from first_warnings(list(_found_forms(library)))
    yield from first_warnings(
        [
            f"{a} and {b} cannot be told apart, so both will go to review. Add spectra from more "
            "batches, check their labels, or give them one name."
            for a, b in library.collisions
        ]
    )
    yield from _own_refused(library, own)
    yield from first_warnings(list(_passing_contaminants(library)))
    yield from first_warnings(
        [
            f"{refused} of {count} {name} spectra did not match when left out. Add more batches."
            for (name, count), refused in zip(counts.items(), refusals, strict=True)
            if refused > MOST_REFUSED * count
        ]
    )
    challenge = library.purity.challenge if library.purity else None
    if challenge and challenge.false_alarms > _MOST_FALSE_ALARMS * challenge.tried:
        yield (
            f"The purity tests refused {challenge.false_alarms} of {challenge.tried} spectra when "
            "left out. Check that those samples are pure, and add more batches."
        )
    if challenge and challenge.outliers:
        yield (
            f"These spectra are far from the rest of their material, and make it harder to catch "
            f"an impurity in it: {listed([library.training.ids[n] for n in challenge.outliers])}. "
            "Check that they are pure, or remove them with `library retire --sample`."
        )
    if few := [f"{name} ({count})" for name, count in counts.items() if count < FEW_SPECTRA]:
        yield f"With so few spectra, the spread is partly assumed for {listed(few)}."
    batches = dict(zip(counts, library.group_counts, strict=True))
    parted = (p.materials for each in library.sublibraries for p in each.pairs if p.limits)
    if unproven := [f"{a} and {b}" for a, b in parted if min(batches[a], batches[b]) < 2]:
        yield (
            f"The difference between {listed(unproven)} was not tried on a left-out group, so it "
            "may be one between batches. Name the batches with --group, and validate on new ones."
        )


def first_warnings(warnings: list[str]) -> list[str]:
    """The first few warnings of one kind, and how many more there are."""
    rest = len(warnings) - _MOST_WARNINGS
    return warnings[:_MOST_WARNINGS] + [f"There are {rest} more like that."] * (rest > 0)


def _found_forms(library: IdentityMethod) -> Iterator[str]:
    """Warn of forms that nobody declared, since one may be a batch with the wrong label."""
    training, member = library.training, library.entries.member
    declared = set(map(name_key, training.forms or [""]))
    for material in dict.fromkeys(library.materials):
        found = [r for r in library.rows_of(material) if name_key(library.forms[r]) not in declared]
        if len(found) > 1:
            samples = (
                listed([training.ids[n] for n in np.flatnonzero(member == r)], 2) for r in found
            )
            forms = [f"{library.forms[r]} ({ids})" for r, ids in zip(found, samples, strict=True)]
            yield (
                f"The spectra of {material} fall into {len(found)} forms, and each will pass: "
                f"{listed(forms)}. Check that all are {material}."
            )


def _passing_contaminants(library: IdentityMethod) -> Iterator[str]:
    if contaminants := library.purity and library.purity.contaminants:
        rows = np.unique(contaminants.labels, return_index=True)[1]
        spectra = Spectra(contaminants.absorbance[rows], library.intake.axis, Kind.ABSORBANCE)
        for row, decision in zip(rows, library.decide(spectra), strict=True):
            if decision.verdict is Verdict.PASS:
                yield (
                    f"The contaminant {contaminants.labels[row]} passes as {decision.identity}. "
                    "Check the labels of both."
                )


def _own_refused(library: IdentityMethod, own: Mapping[int, Decision]) -> Iterator[str]:
    training, rows = library.training, list(own)
    refused = {
        row: decision.reasons[0].code
        for row, decision in own.items()
        if decision.verdict is not Verdict.PASS and decision.reasons[0].code != "ambiguous"
    }
    if len(refused) > _MOST_REFUSED * len(rows):
        noisy = Counter(refused.values()).most_common(1)[0][0] == "too_noisy"
        advice = (
            "They are too noisy: measure them again with more scans, or narrow the range"
            if noisy
            else "Check those samples, and add more batches"
        )
        yield (
            f"The library refuses {len(refused)} of {len(rows)} of its own spectra: "
            f"{listed([training.ids[row] for row in refused])}. {advice}."
        )
