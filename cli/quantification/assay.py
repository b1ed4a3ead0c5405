"""`spectraqc build assay`."""

from typing import Annotated

import typer

from ..building import Group, Output, Preprocess, load, save
from ..options import Files, Json, Ranges, XUnit, YKind, parse_range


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
    from ...methods.quantification import build_assay

    specification = parse_range(limits, "--limits") if limits else None
    datasets, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess)
    values = [value for dataset in datasets for value in dataset.numbers(target)]
    method = build_assay(
        values=values, target=target, limits=specification, components=components, **shared
    )
    save(method, output, files, as_json)
