"""The result of a validation."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ...methods.report import Report


class ValidationResult(NamedTuple):
    facts: dict[str, Any]  # ready for JSON
    draw_report: "Callable[[], Report]"  # which takes seconds, so it is done only on request
    met: bool  # every criterion
