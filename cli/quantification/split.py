"""`spectraqc split`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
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
    from ...drivers.formats.writing import require_writable, write
    from ...methods.quantification.splitting import choose_calibration

    outputs = {calibration.resolve(), validation.resolve()}
    if len(outputs) < 2 or outputs & {path.resolve() for path in [*files, labels] if path}:
        raise InputError("--calibration and --validation need two names that are not inputs.")
    require_writable(calibration)
    require_writable(validation)
    datasets, shared = load(files, x_unit, y_kind, group_column, ranges, preprocess, labels)
    chosen = choose_calibration(share=share, **shared)
    masks = np.split(chosen, np.cumsum([len(each.ids) for each in datasets])[:-1])
    for path, side in ((calibration, True), (validation, False)):
        rows = (np.flatnonzero(mask == side).tolist() for mask in masks)
        write([_take(d, r) for d, r in zip(datasets, rows, strict=True) if r], path)
    say_facts({"calibration": int(chosen.sum()), "validation": int((~chosen).sum())}, as_json)


def _take(dataset: Dataset, rows: list[int]) -> Dataset:
    return replace(
        dataset,
        signal=replace(dataset.spectra, values=dataset.spectra.values[rows]),
        ids=[dataset.ids[row] for row in rows],
        columns={name: [cells[row] for row in rows] for name, cells in dataset.columns.items()},
    )
