"""What the `build` commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..algorithms.axis import Unit
from ..algorithms.spectra import Kind
from .options import overruled, parse_ranges, protect
from .output import say_facts

if TYPE_CHECKING:
    from ..drivers.formats import Dataset
    from ..methods import Method


Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="M.sqm", help="The method file to write.")
]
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


def load(
    files: list[Path],
    x_unit: Unit | None,
    y_kind: Kind | None,
    group_column: str | None,
    ranges: list[str] | None,
    preprocess: str | None,
    labels: Path | None = None,
) -> tuple[list[Dataset], dict[str, Any]]:
    """The files, and the arguments that every builder takes."""
    from ..drivers.formats import read
    from ..methods.recipe import parse_recipe

    choices = {
        "ranges": parse_ranges(ranges),
        "steps": None if preprocess is None else parse_recipe(preprocess),
    }
    datasets = read(files, x_unit=x_unit, y_kind=y_kind, labels=labels)
    say_facts({"warnings": overruled(datasets, x_unit, y_kind)}, as_json=False)
    return datasets, {
        "spectra": [dataset.spectra for dataset in datasets],
        "ids": column(datasets, "sample_id"),
        "groups": None if group_column is None else column(datasets, group_column),
        **choices,
    }


def save(method: Method, output: Path, inputs: list[Path], as_json: bool) -> None:
    from ..methods import MethodFile

    protect([output], inputs)
    stored = MethodFile.of(method)
    stored.write(output)
    say_facts({"file": str(output), **stored.summary()}, as_json)
