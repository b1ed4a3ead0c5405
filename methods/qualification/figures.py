"""One figure of a qualification, beside its limits."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum


class Outcome(StrEnum):
    """How one figure came out."""

    MET = "met"
    NOT_MET = "not met"
    NOT_MADE = "not made"  # the scans do not allow it
    NOT_SCANNED = "not scanned"
    NOT_APPLICABLE = "not applicable"  # beyond the instrument's range


class NotMade(Exception):
    """A test cannot be made on these scans. The message says why."""

    outcome = Outcome.NOT_MADE


class NotScanned(NotMade):
    """A test lacks some of its scans."""

    outcome = Outcome.NOT_SCANNED


class OutOfRange(NotMade):
    """A test lies beyond the instrument's range."""

    outcome = Outcome.NOT_APPLICABLE


@dataclass(frozen=True)
class Figure:
    """One measured figure, with its limits and outcome.

    It counts as not made until it is given a value, so no oversight can pass it.
    """

    test: str
    name: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    value: float | None = None
    outcome: Outcome = Outcome.NOT_MADE
    note: str | None = None

    @classmethod
    def around(cls, test: str, name: str, unit: str, centre: float, tolerance: float) -> Figure:
        return cls(test, name, unit, round(centre - tolerance, 9), round(centre + tolerance, 9))

    def found(self, value: float) -> Figure:
        if not math.isfinite(value):
            return replace(self, note="It is not a finite number.")
        met = (self.low is None or value >= self.low) and (self.high is None or value <= self.high)
        return replace(self, value=float(value), outcome=Outcome.MET if met else Outcome.NOT_MET)

    def lacking(self, cause: NotMade) -> Figure:
        return replace(self, outcome=cause.outcome, note=str(cause))
