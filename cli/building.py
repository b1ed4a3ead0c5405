"""What the `build` commands share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import Files, Labels, Ranges, XUnit, YKind, parse_ranges, protect, replaces_only
from .output import say_facts
from .reading import load
from .scope import say_scope

if TYPE_CHECKING:
    from ..drivers.formats import Dataset
    from ..methods import Method


Output = Annotated[
    Path,
    typer.Option(
        "--output",
        "-o",
        metavar="M.sqm",
        callback=replaces_only(".sqm"),
        help="The method file to write.",
    ),
]
Label = Annotated[str, typer.Option(metavar="COL", help="The column that names the material.")]
Group = Annotated[
    str | None,
    typer.Option(
        "--group", metavar="COL", help="The batch, day or specimen, kept whole in cross-validation."
    ),
]
Preprocess = Annotated[
    str | None,
    typer.Option(metavar="STEPS", help="Such as 'savgol window=15 derivative=1, snv', or 'none'."),
]


def column(datasets: list[Dataset], name: str) -> list[str]:
    return [cell for dataset in datasets for cell in dataset.column(name)]


@dataclass(frozen=True)
class Tables:
    """The spectra to build from."""

    files: Files
    group_column: Group = None
    ranges: Ranges = None
    labels: Labels = None
    x_unit: XUnit = None
    y_kind: YKind = None

    @property
    def paths(self) -> list[Path | None]:
        return [*self.files, self.labels]

    def load(self, preprocess: str | None) -> tuple[list[Dataset], dict[str, Any]]:
        """The datasets, and the arguments that every builder takes."""
        from ..methods.recipe import parse_recipe

        ranges = parse_ranges(self.ranges)
        steps = None if preprocess is None else parse_recipe(preprocess)
        datasets = load(self.files, self.x_unit, self.y_kind, self.labels)
        return datasets, {
            "spectra": [dataset.spectra for dataset in datasets],
            "ids": column(datasets, "sample_id"),
            "groups": column(datasets, self.group_column) if self.group_column else None,
            "ranges": ranges,
            "steps": steps,
        }


def save(method: Method, output: Path, inputs: Iterable[Path | None], as_json: bool) -> None:
    from ..methods import MethodFile

    protect([output], inputs)
    stored = MethodFile.of(method)
    stored.write(output)
    facts, scope = {"file": str(output), **stored.summary()}, method.scope()
    say_facts({**facts, "scope": scope.as_dict() if as_json else None}, as_json)
    if not as_json:
        say_scope(scope)
