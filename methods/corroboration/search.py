"""The result of a search: candidates for a person to follow up. It releases nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...algorithms.errors import InputError
from ...algorithms.steps import Resample
from ..decision import Reason, Verdict
from ..intake import DEEPEST_ABSORBANCE, Intake


@dataclass(frozen=True)
class SearchResult:
    """The candidates that one search found, and the limits of that result."""

    candidates: tuple[Mapping[str, Any], ...] = ()  # best first
    best: str | None = None  # the first of them, if it stands clear
    notes: tuple[str, ...] = ()  # the limits of this result
    scores: Mapping[str, Any] = field(default_factory=dict)
    fault: Reason | None = None  # why the measurement could not be searched

    def as_dict(self) -> dict[str, Any]:
        return {
            "verdict": Verdict.INVALID.value if self.fault else None,
            "reasons": [self.fault.as_dict()] if self.fault else [],
            "best": self.best,
            "candidates": list(self.candidates),
            "notes": list(self.notes),
            "scores": dict(self.scores),
        }


def open_intake(grid: Resample) -> Intake:
    """An intake for samples that no calibration describes.

    It refuses only what no method could use.
    """
    return Intake(grid, DEEPEST_ABSORBANCE, 0.0)


def check_top(top: int) -> None:
    if top < 1:
        raise InputError(f"A search lists one candidate or more, not {top}.")
