"""`spectraqc build polar`."""

from typing import Annotated

import typer

from ..building import Output, Preprocess, Tables, column, save
from ..option_groups import expand_options
from ..options import Json, ReportPath, protect


@expand_options
def polar(
    tables: Tables,
    label: Annotated[str, typer.Option(metavar="COL", help="The column that names the maker.")],
    output: Output,
    width: Annotated[
        float | None,
        typer.Option(help="Of the scanning window, in the axis's unit. Default: a seventh."),
    ] = None,
    no_scan: Annotated[bool, typer.Option("--no-scan", help="Use the whole range.")] = False,
    level: Annotated[float, typer.Option(help="The ellipse within which a sample passes.")] = 0.99,
    report: ReportPath = None,
    preprocess: Preprocess = None,
    as_json: Json = False,
) -> None:
    """Tell the makers of one product apart: centres of gravity, ellipses and a scanning window."""
    from ...methods import MethodFile
    from ...methods.corroboration import build_polar

    protect([output, report], tables.paths)
    datasets, shared = tables.load(preprocess)
    method = build_polar(
        labels=column(datasets, label), width=width, scan=not no_scan, level=level, **shared
    )
    if report:
        from ...methods.corroboration.polar_report import polar_report

        polar_report(method, MethodFile.of(method).hash).write(report)
    save(method, output, tables.paths, as_json)
