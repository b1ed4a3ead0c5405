"""`spectraqc build conformity`."""

from typing import Annotated

import typer

from ..building import Group, Output, Preprocess, load, save
from ..options import Files, Json, Labels, Ranges, XUnit, YKind


def conformity(
    files: Files,
    output: Output,
    group_column: Group = None,
    ranges: Ranges = None,
    preprocess: Preprocess = None,
    components: Annotated[
        int | None, typer.Option(help="Principal components. Chosen if not given.")
    ] = None,
    alpha: Annotated[
        float, typer.Option(help="The share of good samples that may be refused.")
    ] = 0.01,
    product: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its name, so that claims can be verified.")
    ] = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """A one-class reference for one grade, supplier or product (DD-SIMCA)."""
    from ...methods.identification import build_conformity

    _, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess, labels)
    reference = build_conformity(
        components=components, alpha=alpha, product=product, group_column=group_column, **shared
    )
    save(reference, output, [*files, *filter(None, [labels])], as_json)
