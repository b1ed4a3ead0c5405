"""`spectraqc build identity`."""

from typing import Annotated

import typer

from ..building import Group, Output, Preprocess, column, load, save
from ..options import Files, Json, Ranges, XUnit, YKind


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
    from ...methods.identification import IdentityLimits, build_identity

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
