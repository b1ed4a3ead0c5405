"""What a library's pass covers, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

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
from .purity import Challenge

_NO_ASSAY = (Aspect.DOSE,)


def library_scope(
    challenge: Challenge | None,
    detections: Sequence[Detection] | None,
    blends: Sequence[float],
    assumed: Sequence[str],
) -> Scope:
    """The scope of a library, or of one material if its `detections` are given.

    `challenge` is None if purity is not tested. `blends` are the shares at which the material's
    forms are caught in each other. `assumed` are the materials with few spectra.
    """
    if challenge is None:
        return Scope(
            (Aspect.IDENTITY,),
            (Aspect.PURITY, *_NO_ASSAY),
            details=("It was built without purity tests, so a mixture may pass as its main part.",),
        )
    catches = _of_library(challenge) if detections is None else _of_material(detections)
    details = (*_of_blends(blends), *_details(challenge, assumed))
    return Scope((Aspect.IDENTITY, Aspect.PURITY), _NO_ASSAY, tuple(catches), details)


def _of_library(challenge: Challenge) -> Iterator[str]:
    if not challenge.pairs:
        yield from _of_material(())
        return
    if challenge.median_share is not None:
        most = challenge.greatest_share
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


def _of_material(detections: Sequence[Detection]) -> Iterator[str]:
    if not detections:
        yield "It knows no other substance, so only the general test looks for an impurity."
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


def _of_blends(shares: Sequence[float]) -> Iterator[str]:
    if shares and max(shares) <= MOST_SHARE:
        yield f"It would catch a blend of two of its forms from {of_the_signal(max(shares))}."
    elif shares:
        yield "A blend of two of its forms might pass."


def _details(challenge: Challenge, assumed: Sequence[str]) -> Iterator[str]:
    if challenge.pairs:
        yield f"At a stated share, {percent(CAUGHT)} of such mixtures would not pass."
        share = challenge.unlisted_share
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
        yield f"With so few spectra, the variation of {listed(assumed)} is partly assumed."
