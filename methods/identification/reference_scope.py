"""What a one-class reference's challenge found, as it is stored and in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..scope import (
    CAUGHT,
    MOST_SHARE,
    OF_THE_SIGNAL,
    Aspect,
    Curve,
    Detection,
    Scope,
    hardest_first,
    of_the_signal,
    percent,
)

MADE_UP = "a substance with bands of its own"
_PURE = 0.2  # purity counts as tested if every substance that was tried is caught at this share
_MOST_CURVES = 2


@dataclass(frozen=True)
class MixtureTrial:
    """Good spectra with one substance mixed in: the chance of a pass at each share of it."""

    substance: str
    shares: tuple[float, ...]  # rising
    chances: tuple[float, ...]

    @property
    def caught_from(self) -> float | None:
        """The least share from which on `CAUGHT` of them did not pass."""
        missed = np.flatnonzero(np.array(self.chances) > 1 - CAUGHT + 1e-9)
        first = missed[-1] + 1 if len(missed) else 0
        return self.shares[first] if first < len(self.shares) else None

    def curve(self) -> Curve:
        """The chance of a pass, from no admixture to a little past the share that is caught."""
        title = f"Good spectra that passed, mixed with {self.substance}"
        shares, chances = np.r_[0, self.shares], np.r_[1, self.chances]
        shown = shares <= 4 * (self.caught_from or MOST_SHARE)
        return Curve(title, "Share of the signal (%)", 100 * shares[shown], chances[shown])


@dataclass(frozen=True)
class ReferenceChallenge:
    """How spectra fared in a reference that was built without them."""

    good: int
    good_refused: int
    made_up: MixtureTrial
    substances: tuple[MixtureTrial, ...] = ()
    fakes: int = 0
    fakes_refused: int = 0

    def detections(self, product: str | None) -> Iterator[Detection]:
        for each in (*self.substances, self.made_up):
            yield Detection(product, each.substance, each.caught_from)

    def scope(self, tested: Sequence[Aspect] = (), catches: Sequence[str] = ()) -> Scope:
        """The scope, with what further tests of the same method add to it."""
        ranked = hardest_first(self.detections(None))
        tested = [Aspect.IDENTITY, *tested]
        if self.substances and (ranked[0].share or 1) <= _PURE:
            tested.append(Aspect.PURITY)
        hardest = {each.contaminant for each in ranked[:_MOST_CURVES]}
        drawn = [self.made_up, *(each for each in self.substances if each.substance in hardest)]
        blind = f"It would pass a sample with {of_the_signal(MOST_SHARE)} from {MADE_UP}."
        return Scope(
            tuple(aspect for aspect in Aspect if aspect in tested),
            tuple(a for a in (Aspect.PURITY, Aspect.DOSE, Aspect.MIXING) if a not in tested),
            (*catches, *self._catches()),
            tuple(self._details()),
            (blind,) if self.made_up.caught_from is None else (),
            curves=tuple(each.curve() for each in drawn),
        )

    def _catches(self) -> Iterator[str]:
        shares = [each.caught_from for each in self.substances]
        if found := [share for share in shares if share is not None]:
            which = f"{len(found)} of the {len(shares)} other substances"
            which = "any other substance" if len(found) == len(shares) else which
            yield f"It would catch {which} of its library at {of_the_signal(max(found))}."
        elif (share := self.made_up.caught_from) is not None:
            yield (
                f"It would catch {MADE_UP} at {of_the_signal(share)}, and may miss far more of one "
                "that resembles the product."
            )
        if self.fakes:
            refused, fakes = self.fakes_refused, self.fakes
            count = f"{refused} of {fakes}"
            yield f"It refused {count} left-out known fakes ({percent(refused / fakes)})."

    def _details(self) -> Iterator[str]:
        rate = (self.good_refused + 1) / (self.good + 1)  # the next may be the furthest out yet
        yield (
            f"It refused {self.good_refused} of {self.good} good samples that were left out of the "
            f"build. Plan on about {percent(rate)}."
        )
        yield (
            "The shares come from left-out spectra that were mixed by arithmetic with made-up "
            f"bands{', and with the pure spectra' if self.substances else ''}. At each stated "
            f"share, {percent(CAUGHT)} of the mixtures did not pass."
        )
        yield OF_THE_SIGNAL
        if self.fakes:
            yield "Known fakes teach it their own kind, and say nothing of other fakes."
        else:
            yield "It was given no known fakes. A close copy, or another maker's product, may pass."
