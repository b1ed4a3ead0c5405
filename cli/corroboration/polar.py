"""`spectraqc build polar`."""

from pathlib import Path
from typing import Annotated

import typer

from ..building import Group, Output, Preprocess, column, load, save
from ..options import Files, Json, Labels, Ranges, XUnit, YKind, protect


def polar(
    files: Files,
    label: Annotated[str, typer.Option(metavar="COL", help="The column that names the maker.")],
    output: Output,
    group_column: Group = None,
    width: Annotated[
        float | None,
        typer.Option(help="Of the scanning window, in the axis's unit. Default: a seventh."),
    ] = None,
    no_scan: Annotated[bool, typer.Option("--no-scan", help="Use the whole range.")] = False,
    level: Annotated[float, typer.Option(help="The ellipse within which a sample passes.")] = 0.99,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write the plots and trials here.")
    ] = None,
    ranges: Ranges = None,
    preprocess: Preprocess = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Tell the makers of one product apart: centres of gravity, ellipses and a scanning window."""
    from ...methods import MethodFile
    from ...methods.corroboration import build_polar

    inputs = [*files, *filter(None, [labels])]
    protect([output, report], inputs)
    datasets, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess, labels)
    method = build_polar(
        labels=column(datasets, label), width=width, scan=not no_scan, level=level, **shared
    )
    if report:
        from ...methods.corroboration.polar_report import polar_report

        polar_report(method, MethodFile.of(method).hash).write(report)
    save(method, output, inputs, as_json)
