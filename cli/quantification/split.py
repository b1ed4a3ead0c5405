"""`spectraqc split`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...algorithms.errors import InputError
from ..building import Group, Preprocess, load
from ..options import Files, Json, Labels, Ranges, XUnit, YKind
from ..output import say_facts

if TYPE_CHECKING:
    from ...drivers.formats import Dataset


def split(
    files: Files,
    calibration: Annotated[Path, typer.Option(metavar="OUT.csv", help="The table to build on.")],
    validation: Annotated[Path, typer.Option(metavar="OUT.csv", help="The table of the rest.")],
    share: Annotated[float, typer.Option(help="The calibration's share of the samples.")] = 0.667,
    group_column: Group = None,
    ranges: Ranges = None,
    preprocess: Preprocess = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Divide samples into calibration and validation tables, by Kennard and Stone's rule."""
    from ...drivers.formats.spreadsheet import write_csv
    from ...methods.quantification.splitting import choose_calibration

    outputs = {calibration.resolve(), validation.resolve()}
    if len(outputs) < 2 or outputs & {path.resolve() for path in [*files, labels] if path}:
        raise InputError("--calibration and --validation need two names that are not inputs.")
    datasets, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess, labels)
    header, rows = _table(datasets)
    chosen = choose_calibration(share=share, **shared).tolist()
    for path, side in ((calibration, True), (validation, False)):
        write_csv(path, [header, *(row for row, c in zip(rows, chosen, strict=True) if c is side)])
    say_facts({"calibration": sum(chosen), "validation": len(chosen) - sum(chosen)}, as_json)


def _table(datasets: list[Dataset]) -> tuple[list[object], list[list[object]]]:
    first = datasets[0]
    names = list(dict.fromkeys(name for each in datasets for name in each.columns))
    rows: list[list[object]] = []
    for each in datasets:
        if (each.signal.axis, each.signal.kind) != (first.signal.axis, first.signal.kind):
            raise InputError(
                f"{each.path} and {first.path} differ in axis or kind, so they cannot share a "
                "table. Split them one at a time."
            )
        columns = [each.columns.get(name) or [""] * len(each.ids) for name in names]
        for name, values, *cells in zip(
            each.ids, each.spectra.values.tolist(), *columns, strict=True
        ):
            rows.append([name, *map(_signed_number, cells), *values])
    return ["sample_id", *names, *first.signal.axis.values.tolist()], rows


def _signed_number(cell: str) -> str | float:
    """As text, -1.5 would be guarded like a formula."""
    return float(cell) if re.fullmatch(r"[-+]\d*\.?\d+([eE][-+]?\d+)?", cell) else cell
