"""`spectraqc build identity`."""

from pathlib import Path
from typing import Annotated

import typer

from ..building import Label, Output, Preprocess, Tables, column, save
from ..option_groups import expand_options
from ..options import Json
from .library_inputs import ContaminantFiles, Form, read_contaminants, read_material_limits


@expand_options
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
    form: Form = None,
    contaminants: ContaminantFiles = None,
    material_limits: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Limits and ranges for single materials."),
    ] = None,
    no_purity: Annotated[
        bool, typer.Option("--no-purity", help="Leave out the purity tests.")
    ] = False,
    as_json: Json = False,
) -> None:
    """A library of materials: correlation, distance, sub-libraries for look-alikes, then purity."""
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
        forms=column(datasets, form) if form else None,
        form_column=form,
        material_limits=read_material_limits(material_limits) if material_limits else (),
        contaminants=read_contaminants(contaminants, label, tables.x_unit, tables.y_kind),
        purity=not no_purity,
        **shared,
    )
    save(library, output, [*tables.paths, *(contaminants or ()), material_limits], as_json)
