"""`spectraqc build identity`."""

from typing import Annotated

import typer

from ..building import Label, Output, Preprocess, Tables, column, save
from ..options import Json
from ..spreading import spread


@spread
def identity(
    tables: Tables,
    label: Label,
    output: Output,
    preprocess: Preprocess = None,
    min_correlation: Annotated[
        float | None, typer.Option(help="The least correlation that passes. Chosen if not given.")
    ] = None,
    max_distance: Annotated[
        float | None, typer.Option(help="The greatest distance that passes. Chosen if not given.")
    ] = None,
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
    datasets, shared = tables.load(preprocess)
    library = build_identity(
        labels=column(datasets, label),
        limits=limits,
        label_column=label,
        group_column=tables.group_column,
        **shared,
    )
    save(library, output, tables.paths, as_json)
