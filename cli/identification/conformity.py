"""`spectraqc build conformity`."""

from typing import Annotated

import typer

from ..building import Output, Preprocess, Tables, save
from ..options import Json
from ..spreading import spread


@spread
def conformity(
    tables: Tables,
    output: Output,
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
    as_json: Json = False,
) -> None:
    """A one-class reference for one grade, supplier or product (DD-SIMCA)."""
    from ...methods.identification import build_conformity

    _, shared = tables.load(preprocess)
    reference = build_conformity(
        components=components,
        alpha=alpha,
        product=product,
        group_column=tables.group_column,
        **shared,
    )
    save(reference, output, tables.paths, as_json)
