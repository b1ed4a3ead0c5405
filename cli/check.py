"""`spectraqc check`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind, References
from .options import Expect, Files, Json, Labels, XUnit, YKind
from .output import say_verdicts


def check(
    method: Annotated[Path, typer.Argument(metavar="M.sqm", show_default=False)],
    files: Files,
    expect: Expect = None,
    expect_column: Annotated[
        str | None, typer.Option(metavar="COL", help="The column that gives each claim.")
    ] = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    reference: Annotated[
        Path | None, typer.Option(help="The white reference, for raw counts.")
    ] = None,
    dark: Annotated[Path | None, typer.Option(help="The dark, for raw counts.")] = None,
    full_scale: Annotated[
        float | None, typer.Option(help="The count at which the detector saturates.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Apply a method to files, with a line for each spectrum. Nothing is recorded."""
    from ..drivers.formats.reading import read, read_standard
    from ..methods import MethodFile

    if expect is not None and expect_column is not None:
        raise InputError("Give --expect or --expect-column, not both.")
    if dark and not reference:
        raise InputError("--dark needs a --reference.")
    if reference and y_kind not in (None, Kind.COUNTS):
        raise InputError(f"--reference applies to counts, not to {y_kind}.")
    stored = MethodFile.read(method)

    def results() -> Iterator[dict[str, Any]]:
        for dataset in read(files, x_unit, Kind.COUNTS if reference else y_kind, labels):
            claims = dataset.column(expect_column) if expect_column else [expect] * len(dataset.ids)
            white, black = (
                read_standard(p, dataset.signal.axis) if p else None for p in (reference, dark)
            )
            decisions = stored.method.decide(
                dataset.spectra, claims, References(white, black, full_scale)
            )
            for sample_id, claim, decision in zip(dataset.ids, claims, decisions, strict=True):
                yield {"sample_id": sample_id, "expected": claim, **decision.as_dict()}

    say_verdicts(list(results()), as_json)  # all are decided first: bad input prints no verdict
