"""What `spectraqc validate` does with a method that is not an assay."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods import MethodFile
    from ...methods.report import Report


def validate_qualitative(
    stored: MethodFile,
    samples: list[Dataset],
    challenges: list[Dataset],
    label: str | None,
    group: str | None,
) -> tuple[dict[str, Any], Callable[[], Report], bool]:
    """The facts, a function that draws the report, and whether the criteria are met."""
    from ...methods.report import Report

    def passes(datasets: list[Dataset], column: str | None) -> list[bool]:
        return [
            decision.verdict == "pass"
            for each in datasets
            for decision in stored.method.decide(
                each.spectra, each.column(column) if column else None
            )
        ]

    rightful, foreign = passes(samples, label), passes(challenges, None)
    facts = {
        "samples": len(rightful),
        "false_rejects": rightful.count(False),
        "false_accepts": sum(foreign),
    }

    def draw() -> Report:
        report = Report("Validation", stored.hash)
        report.facts(facts)
        return report

    met = not any(foreign) and sum(rightful) >= 0.95 * len(rightful)
    return {**facts, "warnings": []}, draw, met
