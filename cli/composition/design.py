"""`spectraqc design`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.errors import InputError
from ...building import composition_inputs as inputs
from ..options import Json, ReportPath, protect
from ..output import printable, say, say_facts


class Model(StrEnum):
    LINEAR = "linear"
    QUADRATIC = "quadratic"


def design(
    table: Annotated[
        Path | None, typer.Argument(metavar="[RANGES]", help="A table as for compose --prior.")
    ] = None,
    component: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LO:HI", help="A range, or NAME=VALUE. May be repeated."),
    ] = None,
    filler: Annotated[
        str | None, typer.Option(metavar="NAME", help="The component that makes up the rest.")
    ] = None,
    runs: Annotated[int | None, typer.Option(help="The number of mixtures.")] = None,
    centres: Annotated[int, typer.Option(help="How many of them repeat the centre.")] = 3,
    model: Annotated[Model, typer.Option(help="The response to design for.")] = Model.LINEAR,
    mass: Annotated[float, typer.Option(help="Of each mixture, in grams.")] = 30.0,
    seed: Annotated[int, typer.Option(help="Another gives another order of making.")] = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="SHEET.csv", help="The weighing sheet.")
    ] = None,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """A D-optimal set of mixtures within some ranges, as a weighing sheet."""
    from ...drivers.formats.spreadsheet import write_csv
    from ...methods.composition.design import design_mixtures

    if not (table or component):
        raise InputError("Give the ranges, as a table or with --component NAME=LO:HI.")
    if output and output.suffix.lower() != ".csv":
        raise InputError(f"The weighing sheet is a CSV file, so {output.name} must end in .csv.")
    protect([output, report], [table])
    ranges = inputs.read_ranges(table) if table else {}
    ranges |= inputs.parse_shares(component, "--component")
    plan = design_mixtures(
        ranges, filler=filler, runs=runs, centres=centres, model=model.value, mass=mass, seed=seed
    )
    sheet = plan.sheet()
    if output:
        write_csv(output, [list(sheet[0]), *(row.values() for row in sheet)])
    if report:
        from ...methods.composition.design_report import design_report

        design_report(plan).write(report)
    if not (as_json or output):
        headers = [printable(f"{name} (g)").rjust(9) for name in plan.components]
        say("  ".join([" " * len(plan.ids[0]), *headers]))
        for name, row in zip(plan.ids, plan.mass * plan.fractions, strict=True):
            cells = (f"{grams:{len(h)}.4f}" for h, grams in zip(headers, row, strict=True))
            say("  ".join([name, *cells]))
    say_facts({**plan.summary(), "sheet": sheet if as_json else None}, as_json)
