"""The command `spectraqc scope`."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import Json, MethodPath, ReportPath, protect
from .output import piped, printable, say, warn

if TYPE_CHECKING:
    from ..methods.scope import Detection, Scope

_MOST_NAMED = 3  # contaminants in each material's line, unless one material is asked for


def scope(
    path: MethodPath,
    material: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what a pass as this material covers.")
    ] = None,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """What a method would catch, and what it does not test."""
    from ..methods import MethodFile
    from ..methods.names import require_name

    protect([report], [path])
    stored = MethodFile.read(path)
    method = stored.method
    if material is not None:
        problem = f"Nothing can pass {path} as {material!r}."
        material = method.names[require_name(material, method.names, problem)]
    if report:
        from ..methods.scope_report import scope_report

        scope_report(stored, path.name, material).write(report)
    found, warnings = method.scope(material), method.summary()["warnings"]
    if as_json:
        facts = {"type": stored.type, "hash": stored.hash, **found.as_dict()}
        curves = [curve.as_dict() for curve in found.curves]
        _say_json({**facts, "warnings": warnings, "curves": curves}, method.detections(material))
        return
    say_scope(found)
    _say_detections(method.detections(material), None if material else _MOST_NAMED)
    warn(*warnings)


def say_scope(scope: Scope) -> None:
    """Print a scope for a person, a sentence to a line."""
    lines = [*scope.cautions, *scope.catches, *scope.details, scope.not_tested]
    say("\n  ".join([f"scope: {scope.status}", *map(printable, filter(None, lines))]))


def _say_detections(detections: Iterable[Detection], most: int | None) -> None:
    """Print a line for each material, with its `most` hardest contaminants."""
    from ..methods.scope import hardest_first, share_words

    for number, (material, found) in enumerate(groupby(detections, lambda each: each.material)):
        if number == 0:
            say("least share of the signal that is caught, hardest first:")
        ranked = hardest_first(found)
        named = [f"{each.contaminant} {share_words(each.share)}" for each in ranked[:most]]
        if rest := ranked[len(named) :]:
            named.append(f"and {len(rest)} more, from {share_words(rest[0].share)} down")
        say(printable(f"  {f'in {material}: ' if material else ''}{', '.join(named)}"))


def _say_json(facts: dict[str, Any], detections: Iterable[Detection]) -> None:
    """Print one object. A large library has millions of pairs, so they are never all in memory."""
    with piped():
        sys.stdout.write(json.dumps(facts, allow_nan=False)[:-1] + ', "detects": [')
        for number, each in enumerate(detections):
            sys.stdout.write(", " * (number > 0) + json.dumps(each._asdict(), allow_nan=False))
        print("]}", flush=True)
