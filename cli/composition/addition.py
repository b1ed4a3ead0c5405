"""`spectraqc standard-addition`."""

from __future__ import annotations

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ...building import composition_inputs as inputs
from ...building.kinds.composition import Align
from ..declared import as_typer
from ..options import (
    Files,
    Json,
    Labels,
    Ranges,
    ReportPath,
    XUnit,
    YKind,
    parse_range,
    parse_ranges,
    protect,
)
from ..output import say_facts, warn


class Basis(StrEnum):
    INCREASE = "increase"
    FINAL_MASS = "final-mass"


class Estimator(StrEnum):
    NAS = "nas"
    PROFILE = "profile"


class Background(StrEnum):
    DERIVATIVE = "derivative"
    SNIP = "snip"


class Scaling(StrEnum):
    AUTO = "auto"
    MATRIX = "matrix"
    NONE = "none"


def standard_addition(
    files: Files,
    added: Annotated[str, typer.Option(metavar="COL", help="The column of additions.")],
    pure: Annotated[Path, typer.Option(metavar="FILE", help="The pure analyte's spectrum.")],
    basis: Annotated[
        Basis,
        typer.Option(help="An addition is the rise in content, or a share of the final mass."),
    ] = Basis.INCREASE,
    whole: Annotated[
        float | None, typer.Option(help="100% in the column's unit, such as 1000 for mg/g.")
    ] = None,
    analyte: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The row of --pure to use; the rest are excipients."),
    ] = None,
    excipients: Annotated[
        list[Path] | None, typer.Option(metavar="TABLE", help="Known spectra of the matrix.")
    ] = None,
    blanks: Annotated[
        list[Path] | None, typer.Option(metavar="TABLE", help="Scans for the detection limit.")
    ] = None,
    ranges: Ranges = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="LO:HI", help="Leave out these bands.")
    ] = None,
    estimator: Annotated[Estimator, typer.Option(help="Which gives the value.")] = Estimator.NAS,
    background: Annotated[
        Background, typer.Option(help="How the whole-profile fit removes it.")
    ] = Background.DERIVATIVE,
    scaling: Annotated[
        Scaling, typer.Option(help="Whether the matrix serves as an internal standard.")
    ] = Scaling.AUTO,
    align: Annotated[bool, as_typer("align", Align, default=True)] = True,
    labels: Labels = None,
    report: ReportPath = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """The content of one analyte, from a series with known amounts of it added."""
    from ...methods.composition import Samples, addition

    protect([report], [*files, pure, *(excipients or ()), *(blanks or ()), labels])
    load = partial(inputs.load, unit=x_unit, kind=y_kind, warn=warn)
    series = load(files, labels=labels)
    amounts = [amount for dataset in series for amount in dataset.numbers(added).tolist()]
    scans = inputs.samples(load([pure]))
    others = [inputs.samples(load(excipients))] if excipients else []
    if analyte is not None:
        scans, rest = scans.split(analyte, "--analyte")
        others += filter(None, [rest])
    result = addition.standard_addition(
        inputs.samples(series),
        amounts,
        scans,
        basis=basis.value,
        whole=inputs.whole_of(added, max(amounts)) if whole is None else whole,
        excipients=Samples.joined(others) if others else None,
        blanks=inputs.samples(load(blanks)) if blanks else None,
        ranges=parse_ranges(ranges),
        excluded=[parse_range(text, "--exclude") for text in exclude or ()],
        estimator=estimator.value,
        background=background.value,
        scaling=scaling.value,
        align=align,
    )
    if report:
        from ...methods.composition.addition_report import addition_report

        addition_report(result, added).write(report)
    facts = result.summary()
    if not as_json:
        facts["estimators"] = {name: each["value"] for name, each in facts["estimators"].items()}
    say_facts(facts, as_json)
