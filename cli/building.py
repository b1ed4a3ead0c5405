"""What the `build` commands share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import Files, Labels, Ranges, XUnit, YKind, overruled, parse_ranges, protect
from .output import say_facts, warn

if TYPE_CHECKING:
    from ..drivers.formats import Dataset
    from ..methods import Method


Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="M.sqm", help="The method file to write.")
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
        from ..drivers.formats import read
        from ..methods.recipe import parse_recipe

        ranges = parse_ranges(self.ranges)
        steps = None if preprocess is None else parse_recipe(preprocess)
        datasets = read(self.files, x_unit=self.x_unit, y_kind=self.y_kind, labels=self.labels)
        warn(*overruled(datasets, self.x_unit, self.y_kind))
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
    say_facts({"file": str(output), **stored.summary()}, as_json)
