"""What a pass by a method covers: its scope, its warnings, and whether it was validated.

Every screen, command, certificate and report shows this, and words none of it for itself.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from ..algorithms.names import same_name
from .method import Method
from .report import Report
from .scope import OF_THE_SIGNAL, Scope
from .shapes import CoverageJson


@dataclass(frozen=True)
class ValidationStatus:
    """How a method's latest validation on a station came out, and a sentence or two on it."""

    status: Literal["met", "not met", "none"]
    words: str


NOT_VALIDATED = ValidationStatus("none", "Not validated.")


@dataclass(frozen=True)
class Coverage:
    """What a pass as `material` covers; or, with no material, what any pass does."""

    scope: Scope
    material: str | None = None
    warnings: tuple[str, ...] = ()  # of its build, with those that name the material first
    unlimited: tuple[str, ...] = ()  # what it measures and has no limits for
    unreadable: str | None = None  # why the method could not be asked
    validation: ValidationStatus | None = (
        None  # None away from a station, where nothing is known of it
    )
    method_name: str | None = None
    method_hash: str | None = None

    @classmethod
    def of(cls, method: Method, material: str | None = None) -> Coverage:
        """The coverage that the method alone can state, with nothing from a station.

        A material that it does not name counts as none.
        """
        material = next((name for name in method.names if same_name(name, material)), None)
        scope, unlimited = method.scope(material), method.without_limits(material)

        def unsaid(texts: Iterable[str]) -> tuple[str, ...]:
            """The texts, once each, without those that the caution on limits replaces."""
            return tuple(dict.fromkeys(t for t in texts if t not in scope.no_limits))

        warnings = unsaid(method.summary()["warnings"])
        ranked = sorted(warnings, key=lambda text: not (material and material in text))
        scope = replace(scope, catches=unsaid(scope.catches))
        return cls(scope, material, tuple(ranked), unlimited)

    @property
    def title(self) -> str:
        """The method as a station knows it: its name, and the start of its hash."""
        name = self.method_name or "the method"
        return f"{name} ({self.method_hash[:12]})" if self.method_hash else name

    @property
    def no_limits(self) -> str | None:
        """The sentence for an assay that would pass any content."""
        if not self.unlimited:
            return None
        return (
            f"Content is not tested: the method has no limits for {', '.join(self.unlimited)}, "
            "so a value that is too low or too high passes too."
        )

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why a pass may not be relied on as usual. Nothing may show a pass and fold these away."""
        if self.unreadable:
            return (f"The scope is not known. {self.unreadable}",)
        failed = self.validation is not None and self.validation.status == "not met"
        validation = self.validation.words if self.validation and failed else None
        return tuple(filter(None, (self.no_limits, *self.scope.cautions, validation)))

    @property
    def objections(self) -> tuple[str, ...]:
        """What an approver must acknowledge, apart from the validation.

        Each is a clause that follows "although".
        """
        found = {
            "it cannot be read": self.unreadable,
            "it is unfit": self.scope.unfit,
            "it does not test content": self.unlimited,
        }
        return tuple(clause for clause, holds in found.items() if holds)

    @property
    def share_note(self) -> str | None:
        """What a share means, for wherever `catches` is shown without the scope's details."""
        catches = " ".join(self.scope.catches)
        unexplained = "of the signal" in catches and "not of the mass" not in catches
        return OF_THE_SIGNAL if unexplained else None

    @property
    def details(self) -> tuple[str, ...]:
        """The scope's details, with the note on shares if they lack it."""
        details = self.scope.details
        said = any(OF_THE_SIGNAL in text for text in details)
        return details if said or not self.share_note else (*details, self.share_note)

    @property
    def validation_note(self) -> str | None:
        """The validation in words, unless it is among the cautions."""
        words = self.validation.words if self.validation else None
        return None if words in self.cautions else words

    def as_dict(self) -> CoverageJson:
        """The coverage ready for JSON, with the keys of `Scope.as_dict` and more."""
        cautions, scope, latest = self.cautions, self.scope, self.validation
        return {
            **scope.as_dict(),
            "cautions": list(cautions),
            "details": list(self.details),
            "brief": " ".join(filter(None, [*cautions, *scope.catches, scope.not_tested])),
            "objections": list(self.objections),
            "warnings": list(self.warnings),
            "validation": {"status": latest.status, "words": latest.words} if latest else None,
            "material": self.material,
            "method_name": self.method_name,
            "method_hash": self.method_hash,
        }

    def some_warnings(self, most: int) -> list[str]:
        """The first warnings, and a sentence that counts any others."""
        if len(self.warnings) <= most:
            return list(self.warnings)
        rest = len(self.warnings) - most + 1
        return [*self.warnings[: most - 1], f"{rest} more warnings are not shown here."]

    def add_to(self, report: Report, heading: str, most_warnings: int = 20) -> None:
        """Add a section to a report that has put the cautions beside its verdict."""
        scope = self.scope
        said = " ".join(filter(None, [*scope.catches, self.share_note, scope.not_tested]))
        report.section(heading, said or "What this method would catch is not known.")
        self.add_warnings_to(report, most_warnings)

    def add_warnings_to(self, report: Report, most: int) -> None:
        """Add its warnings, so worded that none is taken for a finding on the sample."""
        report.warnings(f"About the method: {each}" for each in self.some_warnings(most))
