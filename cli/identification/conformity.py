"""`spectraqc build conformity`."""

from pathlib import Path
from typing import Annotated

import typer

from ..building import Output, Preprocess, Tables, column, save
from ..option_groups import expand_options
from ..options import Json
from ..reading import load

Challenge = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Known fakes, which it learns to refuse. May be repeated."),
]


@expand_options
def conformity(
    tables: Tables,
    output: Output,
    preprocess: Preprocess = None,
    components: Annotated[
        int | None, typer.Option(help="Principal components. Chosen if not given.")
    ] = None,
    alpha: Annotated[
        float,
        typer.Option(
            help="The share of good samples that may be refused. Under 0.01, only `review` widens."
        ),
    ] = 0.01,
    product: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its name, so that claims can be verified.")
    ] = None,
    challenge: Challenge = None,
    as_json: Json = False,
) -> None:
    """A one-class reference for one grade, supplier or product (DD-SIMCA)."""
    from ...methods.identification import build_conformity

    _, shared = tables.load(preprocess)
    if challenge:
        fakes = load(challenge, tables.x_unit, tables.y_kind)
        shared["challenge"] = [dataset.spectra for dataset in fakes]
        shared["challenge_ids"] = column(fakes, "sample_id")
    reference = build_conformity(
        components=components,
        alpha=alpha,
        product=product,
        group_column=tables.group_column,
        **shared,
    )
    save(reference, output, [*tables.paths, *(challenge or ())], as_json)
