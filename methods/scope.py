"""What a method's `pass` covers: what it would catch, and what it does not test.

A method file stores the figures from its build's challenge. Each kind of method puts them into
words in its `scope`, and every screen, certificate and report shows those words.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np

from ..algorithms.arrays import Floats
from .shapes import CurveJson, ScopeJson

MOST_SHARE = 0.5  # a contaminant that is caught only above this has no stated share
CAUGHT = 0.95  # of the mixtures at a stated share do not pass
OF_THE_SIGNAL = (
    "Shares are of the signal, not of the mass. A substance that absorbs weakly makes up more of "
    "the mass than its share says."
)
NOT_ASSESSED = "Scope not assessed. Build the method again to learn what it would catch."


class Aspect(StrEnum):
    """Something about a sample that a method may test."""

    IDENTITY = "identity"
    PURITY = "purity"
    DOSE = "dose"
    LIMITS = "limits"
    MIXING = "mixing"

    @property
    def words(self) -> str:
        return _ASPECT_WORDS[self]


_ASPECT_WORDS = {
    Aspect.IDENTITY: "what substance it is",
    Aspect.PURITY: "its purity",
    Aspect.DOSE: "its dose",
    Aspect.LIMITS: "its content against limits",
    Aspect.MIXING: "how the ingredients are spread",
}


class Detection(NamedTuple):
    """The least share of the signal, 0 to 1, at which `CAUGHT` of such mixtures would not pass.

    The share is None if it is over `MOST_SHARE`.
    """

    material: str | None
    contaminant: str
    share: float | None


@dataclass(frozen=True, eq=False)
class Curve:
    """The chance that a sample passes, 0 to 1, against some property of it."""

    title: str
    label: str  # of `x`, with its unit
    x: Floats
    chance: Floats
    limits: tuple[float, ...] = ()  # values of `x` to mark

    def as_dict(self) -> CurveJson:
        x, chance = self.x.tolist(), self.chance.round(4).tolist()
        return CurveJson(
            title=self.title, label=self.label, x=x, chance=chance, limits=list(self.limits)
        )


@dataclass(frozen=True, eq=False)
class Scope:
    """What one method would catch, and what it does not test. Its texts are whole sentences.

    >>> Scope(untested=(Aspect.DOSE,), catches=("It would catch another material.",)).brief
    'It would catch another material. Not tested: its dose.'
    """

    tested: tuple[Aspect, ...] = ()
    untested: tuple[Aspect, ...] = ()
    catches: tuple[str, ...] = ()  # the few that belong under a pass
    details: tuple[str, ...] = ()  # the rest, for the chemist and the approver
    unfit: tuple[str, ...] = ()  # why it cannot do what it was built for
    accepted: str | None = None  # the chemist's reason to use it even so
    curves: tuple[Curve, ...] = ()
    assessed: bool = True  # False if it was built before builds challenged their methods
    # The sentences, here or among the method's warnings, that say only that it has no limits.
    no_limits: tuple[str, ...] = ()

    @classmethod
    def not_assessed(cls, *untested: Aspect) -> Scope:
        """The scope of a method with no challenge on file, and no test for the `untested`."""
        return cls(untested=untested, assessed=False)

    @classmethod
    def of_stages(cls, stages: Mapping[str, Scope]) -> Scope:
        """The scope of methods that must all pass. What one of them tests is tested."""

        def named(part: Literal["catches", "details", "unfit", "no_limits"]) -> tuple[str, ...]:
            return tuple(
                f"{name}: {text}" for name, each in stages.items() for text in getattr(each, part)
            )

        scopes = stages.values()
        tested = _in_order(aspect for each in scopes for aspect in each.tested)
        untested = _in_order(a for each in scopes for a in each.untested if a not in tested)
        reasons = [each.accepted for each in scopes if each.unfit]
        return cls(
            tested,
            untested,
            named("catches"),
            named("details"),
            named("unfit"),
            " ".join(filter(None, reasons)) if reasons and all(reasons) else None,
            tuple(
                replace(curve, title=f"{name}: {curve.title}")
                for name, each in stages.items()
                for curve in each.curves
            ),
            all(each.assessed for each in scopes),
            (*named("no_limits"), *(text for each in scopes for text in each.no_limits)),
        )

    @property
    def fit(self) -> bool:
        """Whether a challenge showed that the method can do what it was built for."""
        return self.assessed and not self.unfit

    @property
    def status(self) -> Literal["fit", "unfit", "accepted", "not assessed"]:
        if self.unfit:
            return "accepted" if self.accepted else "unfit"
        return "fit" if self.assessed else "not assessed"

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why a pass may not be relied on as usual. A fit method has none."""
        cautions = [] if self.assessed else [NOT_ASSESSED]
        if self.unfit:
            cautions.append(" ".join(["This method is unfit.", *self.unfit]))
        if self.unfit and self.accepted:
            cautions.append(f"It was accepted even so: {self.accepted}")
        return tuple(cautions)

    @property
    def not_tested(self) -> str | None:
        words = "; ".join(aspect.words for aspect in self.untested)
        return f"Not tested: {words}." if words else None

    @property
    def brief(self) -> str:
        """The scope in the few sentences that go under a pass."""
        return " ".join(filter(None, [*self.cautions, *self.catches, self.not_tested]))

    def as_dict(self) -> ScopeJson:
        """The scope ready for JSON, without the curves."""
        return {
            "fit": self.fit,
            "status": self.status,
            "tested": [aspect.value for aspect in self.tested],
            "untested": [aspect.value for aspect in self.untested],
            "unfit": list(self.unfit),
            "accepted": self.accepted,
            "cautions": list(self.cautions),
            "catches": list(self.catches),
            "not_tested": self.not_tested,
            "details": list(self.details),
            "brief": self.brief,
        }


def hardest_first(detections: Iterable[Detection]) -> list[Detection]:
    """Sort detections from the hardest to catch: those with no share, then the greatest down."""
    return sorted(detections, key=lambda each: -(1 if each.share is None else each.share))


def share_words(share: float | None) -> str:
    """The share of a `Detection`, for a list or table that says it is of the signal."""
    return f"over {percent(MOST_SHARE)}" if share is None else percent(share)


def of_the_signal(share: float) -> str:
    """A share, 0 to 1, in words that cannot be taken for a share of the mass."""
    return f"{percent(share)} of the signal"


def percent(share: float) -> str:
    """A share, 0 to 1, with one decimal place while it is under a tenth."""
    return f"{round(100 * share, 1 if share < 0.1 else 0):g}%"


def rounded_up(shares: Floats) -> Floats:
    """Shares, 0 to 1, raised to the next figure that `percent` shows whole."""
    steps = np.where(shares <= 0.1, 1000, 100)
    rounded: Floats = np.ceil(shares * steps) / steps
    return rounded


def _in_order(aspects: Iterable[Aspect]) -> tuple[Aspect, ...]:
    given = set(aspects)
    return tuple(aspect for aspect in Aspect if aspect in given)
