"""`spectraqc transfer`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ...algorithms.axis import Unit
from ...algorithms.spectra import Kind
from ...building.build import save
from ...building.kinds import assay
from ...building.reading import column
from ..builds import Output, say_built
from ..declared import as_typer
from ..options import Json, MethodPath, XUnit, YKind
from ..reading import load


def transfer(
    method: MethodPath,
    primary: Annotated[
        list[Path], typer.Option(metavar="TABLE", help="Standards on the method's instrument.")
    ],
    secondary: Annotated[
        list[Path], typer.Option(metavar="TABLE", help="The same standards on the new one.")
    ],
    output: Output,
    correction: Annotated[
        Literal["offset", "slope-bias", "pds"] | None,
        typer.Option(help="Fix the kind of correction."),
    ] = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    secondary_x_unit: Annotated[
        Unit | None, typer.Option(case_sensitive=False, help="If it differs from --x-unit.")
    ] = None,
    secondary_y_kind: Annotated[
        Kind | None, typer.Option(case_sensitive=False, help="If it differs from --y-kind.")
    ] = None,
    accept_unfit: Annotated[str | None, as_typer("accept_unfit", assay.AcceptUnfit)] = None,
    as_json: Json = False,
) -> None:
    """Carry an assay to a second instrument. Rows pair by sample_id."""
    from ...methods import MethodFile
    from ...methods.quantification.transfer import transfer_assay

    stored = MethodFile.read(method)
    first = load(primary, x_unit, y_kind)
    second = load(secondary, secondary_x_unit or x_unit, secondary_y_kind or y_kind)
    moved = transfer_assay(
        stored.method,
        [each.spectra for each in first],
        column(first, "sample_id"),
        [each.spectra for each in second],
        column(second, "sample_id"),
        correction,
        accept_unfit,
    )
    say_built(save(moved, output, [method, *primary, *secondary]), output, as_json)
