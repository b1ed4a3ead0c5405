"""The scope of a peak or polar method, in words, from the trials of its build."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...algorithms.names import find_name
from ..scope import (
    CAUGHT,
    OF_THE_SIGNAL,
    Aspect,
    Detection,
    Scope,
    hardest_first,
    of_the_signal,
    percent,
)
from .mixtures import MOST_MIXED, MixtureShares
from .trials import Tally

UNTESTED = (Aspect.PURITY, Aspect.DOSE)


@dataclass(frozen=True, eq=False)
class BuildTrials:
    """What a build found out, with a tally of each kind for each name."""

    noun: str  # what the method names
    names: Sequence[str]
    left_out: Sequence[Tally]
    as_stranger: Sequence[Tally]
    mixtures: MixtureShares | None  # None if the build made no challenge

    def scope(self, material: str | None) -> Scope:
        if self.mixtures is None:
            return Scope.not_assessed(*UNTESTED)
        rows = self._rows(material)
        return Scope(
            tested=(Aspect.IDENTITY,),
            untested=UNTESTED,
            catches=(self._wrong_label(), self._stranger()),
            details=(*self._own(rows), *self._mixed(material)),
            unfit=tuple(self._faults()),
        )

    def detections(self, material: str | None) -> Iterator[Detection]:
        if self.mixtures:
            yield from self.mixtures.detections(self.names, self._rows(material))

    def _rows(self, material: str | None) -> Sequence[int]:
        row = None if material is None else find_name(material, self.names)
        return range(len(self.names)) if row is None else [row]

    def _wrong_label(self) -> str:
        total = Tally.total(self.left_out)
        if len(self.names) == 1:
            return f"It knows one {self.noun} only."
        if not total.tried:
            return f"No spectrum could be left out, to see if one {self.noun} passes as another."
        return (
            f"{total.mistaken or 'None'} of {total.tried} left-out spectra passed as another "
            f"{self.noun}."
        )

    def _stranger(self) -> str:
        total = Tally.total(self.as_stranger)
        if not total.tried:
            return f"Nothing shows that it would refuse a {self.noun} that it has not seen."
        return (
            f"Tried as a {self.noun} that it had not seen, {total.mistaken or 'none'} of "
            f"{total.tried} spectra passed."
        )

    def _own(self, rows: Sequence[int]) -> Iterator[str]:
        total = Tally.total([self.left_out[row] for row in rows])
        whose = self.names[rows[0]] if len(rows) == 1 else f"their own {self.noun}"
        if total.tried:
            yield f"{total.passed} of {total.tried} left-out spectra passed as {whose}."

    def _mixed(self, material: str | None) -> Iterator[str]:
        if self.mixtures and self.mixtures.shares is None:
            yield f"Mixtures were not tried, since it has over {MOST_MIXED} names."
        if not (pairs := hardest_first(self.detections(material))):
            return
        stated = [each.share for each in pairs if each.share is not None]
        yield "It has no test of purity, and refuses a mixture only once that loses its identity."
        if stated:
            yield (
                f"For {len(stated)} of {len(pairs)} pairs, {percent(CAUGHT)} of arithmetic "
                f"mixtures would not pass at {of_the_signal(stated[0])} or less. {OF_THE_SIGNAL}"
            )
        if len(stated) < len(pairs):
            yield (
                f"For {len(pairs) - len(stated)} of {len(pairs)} pairs, such as "
                f"{pairs[0].contaminant} in {pairs[0].material}, no share up to half of the signal "
                "was shown to be caught."
            )

    def _faults(self) -> Iterator[str]:
        if (total := Tally.total(self.left_out)).passed < total.tried / 2:
            yield f"Only {total.passed} of {total.tried} left-out spectra would pass."
        for name, tally in zip(self.names, self.left_out, strict=True):
            if tally.mistaken > (1 - CAUGHT + 1e-9) * tally.tried:
                yield (
                    f"{tally.mistaken} of {tally.tried} left-out spectra of {name} passed as "
                    f"another {self.noun}."
                )
