"""Printing what a pass covers. It goes to stderr, so that stdout stays as it is parsed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from .output import printable, say_aside

if TYPE_CHECKING:
    from ..methods import Method
    from ..methods.coverage import Coverage

_MOST_WARNINGS = 5


def describe(covered: Coverage, in_full: bool = False) -> str:
    """Return a scope as text: a heading, and a sentence to a line with the cautions first."""
    scope = covered.scope
    warnings = covered.warnings if in_full else covered.some_warnings(_MOST_WARNINGS)
    sentences = [
        *scope.catches,
        *(covered.details if in_full else [covered.share_note]),
        scope.not_tested,
        covered.validation_note,
        *(f"Warning: {warning}" for warning in warnings),
    ]
    material = f" as {covered.material}" if covered.material else ""
    method = f" by {covered.title}" if covered.method_hash else ""
    return "\n  ".join(
        [
            printable(f"What a pass{material}{method} covers:"),
            *(
                typer.style(f"CAUTION: {printable(c)}", "yellow", bold=True)
                for c in covered.cautions
            ),
            *map(printable, filter(None, sentences)),
        ]
    )


def say_scopes(*coverages: Coverage, in_full: bool = False) -> None:
    for covered in coverages:
        say_aside(describe(covered, in_full))


def say_scope_of_passes(method: Method, passes: Sequence[Mapping[str, Any]]) -> None:
    """Print a method's scope once, for all these passes."""
    from ..methods.coverage import Coverage

    say_scopes(Coverage.of(method, _only_material(passes)))


def say_scopes_of_recorded_passes(station: Path, passes: Sequence[Mapping[str, Any]]) -> None:
    """Print the scope of each of a station's methods that made any of these passes."""
    from ..daemon.front.work import method_scope

    for digest in dict.fromkeys(each["method_hash"] for each in passes):
        own = [each for each in passes if each["method_hash"] == digest]
        say_scopes(method_scope(station, digest, _only_material(own)))


def _only_material(passes: Iterable[Mapping[str, Any]]) -> str | None:
    materials = {each["identity"] for each in passes}
    return materials.pop() if len(materials) == 1 else None
