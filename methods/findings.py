"""How a validation came out against one of its criteria."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from .report import Status

HEADER = ("Characteristic", "Criterion", "Result", "Status")


class Finding(NamedTuple):
    """One criterion of a validation, with its result and whether it was met."""

    name: str
    criterion: str
    result: str  # where it is not assessed, what is missing
    status: Status

    @classmethod
    def judged(cls, name: str, criterion: str, result: str, met: bool) -> Finding:
        return cls(name, criterion, result, Status.MET if met else Status.NOT_MET)

    def as_dict(self) -> dict[str, str]:
        return {**self._asdict(), "status": self.status.value}


def none_missed(findings: Iterable[Finding]) -> bool:
    """Whether every criterion that could be assessed was met."""
    return all(each.status is not Status.NOT_MET for each in findings)
