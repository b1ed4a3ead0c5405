"""`spectraqc build identity`."""

from typing import Annotated

import typer

from ..building import Group, Output, Preprocess, column, load, save
from ..options import Files, Json, Labels, Ranges, XUnit, YKind


def identity(
    files: Files,
    label: Annotated[str, typer.Option(metavar="COL", help="The column that names the material.")],
    output: Output,
    group_column: Group = None,
    ranges: Ranges = None,
    preprocess: Preprocess = None,
    min_correlation: Annotated[
        float | None, typer.Option(help="The least correlation that passes. Chosen if not given.")
    ] = None,
    max_distance: Annotated[
        float | None, typer.Option(help="The greatest distance that passes. Chosen if not given.")
    ] = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """A library of materials: correlation, then distance, then sub-libraries for look-alikes."""
    from ...methods.identification import IdentityLimits, build_identity

    limits = IdentityLimits(
        correlation=min_correlation,
        distance=max_distance,
        review_correlation=min(IdentityLimits.review_correlation, min_correlation or 1),
        review_distance=max(IdentityLimits.review_distance, max_distance or 0),
    )
    datasets, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess, labels)
    library = build_identity(
        labels=column(datasets, label),
        limits=limits,
        label_column=label,
        group_column=group_column,
        **shared,
    )
    save(library, output, [*files, *filter(None, [labels])], as_json)
