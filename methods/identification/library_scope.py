"""What a library's pass covers, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING

from ...algorithms.errors import listed
from ..scope import (
    CAUGHT,
    MOST_SHARE,
    OF_THE_SIGNAL,
    Aspect,
    Detection,
    Scope,
    hardest_first,
    of_the_signal,
    percent,
)
from .purity import PurityChallenge, by_contaminant, share_at

if TYPE_CHECKING:
    from .identity import IdentityMethod

LEAST_PASSED = 0.5  # of its own spectra, for a library to be fit
_BLENDS_NOTE = "A blend of two close forms might pass. The scope of each material says when."


def library_scope(library: IdentityMethod, material: str | None) -> Scope:
    """The scope of a library, or of a pass as one of its materials."""
    if library.own_passed is None:
        return Scope.not_assessed(Aspect.PURITY, Aspect.DOSE)
    unfit = f"It passes only {percent(library.own_passed)} of the spectra that it was built from."
    identity = Scope(
        (Aspect.IDENTITY,),
        (Aspect.PURITY, Aspect.DOSE),
        unfit=(unfit,) * (library.own_passed < LEAST_PASSED),
    )
    if library.purity is None:
        without = "It was built without purity tests, so a mixture may pass as its main part."
        return replace(identity, details=(without,))

    challenge, rows = library.purity.challenge, library.rows_of(material or "")
    thin = [
        library.materials[row]
        for row in rows or range(len(library.materials))
        if library.purity.thin[row]
    ]
    if rows:
        detections = list(library.detections(material))
        catches, caught = list(_of_material(detections)), any(each.share for each in detections)
        blends, unlisted = _of_blends(library, rows), _unlisted_share(library, rows)
    else:
        catches, caught = list(_of_library(challenge)), challenge.pairs_caught > 0
        blends, unlisted = [_BLENDS_NOTE] * any(library.forms), challenge.unlisted_share
    if caught and len(thin) == len(rows or library.materials):
        catches.append("With so few scans or batches, that is a rough estimate.")
    details = (*blends, *_details(challenge, unlisted, list(dict.fromkeys(thin))))
    scope = replace(identity, catches=tuple(catches), details=details)
    tested = (Aspect.IDENTITY, Aspect.PURITY)
    return replace(scope, tested=tested, untested=(Aspect.DOSE,)) if caught else scope


def _of_library(challenge: PurityChallenge) -> Iterator[str]:
    if not challenge.pairs:
        yield from _of_material(())
        return
    if challenge.median_share is not None:
        most = None if challenge.sampled else challenge.greatest_share
        yield (
            "It would catch a known substance that is mixed in, typically from "
            + of_the_signal(challenge.median_share)
            + ("." if most is None else f", and from {percent(most)} in the hardest pair.")
        )
    if missed := challenge.pairs - challenge.pairs_caught:
        yield (
            f"In {missed:,} of {challenge.pairs:,} pairs of a material and a contaminant, even "
            f"{of_the_signal(MOST_SHARE)} might pass."
        )
    if challenge.sampled:
        yield f"That is from a sample of {challenge.sampled} materials. Others may need far more."


def _of_material(detections: Sequence[Detection]) -> Iterator[str]:
    if not detections:
        yield "It knows no other substance, so nothing shows what impurity it would catch."
        return
    ranked = hardest_first(detections)
    missed = [each.contaminant for each in ranked if each.share is None]
    if caught := [each for each in ranked if each.share is not None]:
        hardest, median = caught[0], caught[(len(caught) - 1) // 2]
        assert hardest.share is not None
        assert median.share is not None
        if len(caught) == 1:
            yield f"It would catch {hardest.contaminant} from {of_the_signal(hardest.share)}."
        else:
            yield (
                f"It would catch any of {len(caught):,} known substances from "
                f"{of_the_signal(hardest.share)}, and half of them from {percent(median.share)}."
            )
    if missed:
        yield f"It might miss {listed(missed, 3)}, even at {of_the_signal(MOST_SHARE)}."


def _of_blends(library: IdentityMethod, rows: list[int]) -> list[str]:
    shares = [
        library.purity_test(row).least_shares()[other] for row, other in permutations(rows, 2)
    ]
    if shares and max(shares) <= MOST_SHARE:
        return [f"It would catch a blend of two of its forms from {of_the_signal(max(shares))}."]
    return ["A blend of two of its forms might pass."] * bool(shares)


def _unlisted_share(library: IdentityMethod, rows: list[int]) -> float | None:
    """What the general test alone would need of the other substances, typically."""
    shares = [library.purity_test(row).least_unlisted_shares() for row in rows]
    found = by_contaminant(shares, library.substances, library.materials[rows[0]])
    return share_at(list(found.values()), 0.5) if found else None


def _details(
    challenge: PurityChallenge, share: float | None, assumed: Sequence[str]
) -> Iterator[str]:
    if challenge.pairs:
        yield f"At a stated share, {percent(CAUGHT)} of such mixtures would not pass."
        yield "A substance that is in no table meets only the general test, which " + (
            f"cannot be relied on even at {of_the_signal(MOST_SHARE)}."
            if share is None
            else f"typically needs {of_the_signal(share)}, and more for one that is like the host."
        )
        yield OF_THE_SIGNAL
    if challenge.tried:
        yield (
            f"The purity tests refused {challenge.false_alarms:,} of {challenge.tried:,} pure "
            "spectra that were left out."
        )
    if assumed:
        yield f"With so few scans or batches, the variation of {listed(assumed)} is partly assumed."
