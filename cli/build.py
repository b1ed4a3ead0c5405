"""`spectraqc build`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..algorithms.axis import Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind
from .options import Files, Json, Ranges, XUnit, YKind, group, parse_range, parse_ranges
from .output import say_facts

if TYPE_CHECKING:
    from ..drivers.formats import Dataset
    from ..methods import Method

app = group("Build a method from calibration spectra.")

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


@app.command()
def identity(
    files: Files,
    label: Annotated[str, typer.Option(metavar="COL", help="The column that names the material.")],
    output: Output,
    group_column: Group = None,
    ranges: Ranges = None,
    preprocess: Preprocess = None,
    min_correlation: Annotated[
        float, typer.Option(help="The least correlation that passes.")
    ] = 0.95,
    max_distance: Annotated[
        float, typer.Option(help="The greatest wavelength distance that passes.")
    ] = 5.0,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """A library of materials: correlation, then maximum wavelength distance."""
    from ..methods import IdentityLimits, build_identity

    limits = IdentityLimits(
        min_correlation, max_distance, min(0.85, min_correlation), max(10.0, max_distance)
    )
    datasets, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess)
    save(
        build_identity(labels=column(datasets, label), limits=limits, **shared),
        output,
        files,
        as_json,
    )


@app.command()
def assay(
    files: Files,
    target: Annotated[str, typer.Option(metavar="COL", help="The column of reference values.")],
    output: Output,
    group_column: Group = None,
    ranges: Ranges = None,
    limits: Annotated[str | None, typer.Option(metavar="LO:HI", help="The specification.")] = None,
    preprocess: Preprocess = None,
    components: Annotated[
        int | None, typer.Option(help="Fix the number of PLS components.")
    ] = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """A PLS calibration. Cross-validation chooses what is not fixed."""
    from ..methods import build_assay

    specification = parse_range(limits, "--limits") if limits else None
    datasets, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess)
    values = [value for dataset in datasets for value in dataset.numbers(target)]
    method = build_assay(
        values=values, target=target, limits=specification, components=components, **shared
    )
    save(method, output, files, as_json)


def column(datasets: list[Dataset], name: str) -> list[str]:
    return [cell for dataset in datasets for cell in dataset.column(name)]


def load(
    files: list[Path],
    x_unit: Unit | None,
    y_kind: Kind | None,
    group_column: str | None,
    ranges: list[str] | None,
    preprocess: str | None,
) -> tuple[list[Dataset], dict[str, Any]]:
    """The files, and the arguments that every builder takes."""
    from ..drivers.formats import read
    from ..methods.recipe import parse_recipe

    choices = {
        "ranges": parse_ranges(ranges),
        "steps": None if preprocess is None else parse_recipe(preprocess),
    }
    datasets = read(files, x_unit, y_kind)
    return datasets, {
        "spectra": [dataset.spectra for dataset in datasets],
        "ids": column(datasets, "sample_id"),
        "groups": column(datasets, group_column) if group_column else None,
        **choices,
    }


def save(method: Method, output: Path, inputs: list[Path], as_json: bool) -> None:
    from ..methods import MethodFile

    if output.resolve() in {path.resolve() for path in inputs}:
        raise InputError(f"{output} is one of the input files. Choose another name for the method.")
    stored = MethodFile.of(method)
    stored.write(output)
    say_facts({"file": str(output), **stored.summary()}, as_json)
