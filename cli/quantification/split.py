"""`spectraqc split`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from ...building.declaration import input_paths
from ...building.reading import Tables
from ..builds import Preprocess
from ..option_groups import expand_options
from ..options import Json, protect
from ..output import say_facts, warn

if TYPE_CHECKING:
    from ...drivers.formats import Dataset


@expand_options
def split(
    tables: Tables,
    calibration: Annotated[Path, typer.Option(metavar="OUT.csv", help="The table to build on.")],
    validation: Annotated[Path, typer.Option(metavar="OUT.csv", help="The table of the rest.")],
    share: Annotated[float, typer.Option(help="The calibration's share of the samples.")] = 0.667,
    preprocess: Preprocess = None,
    as_json: Json = False,
) -> None:
    """Divide samples into calibration and validation tables, by Kennard and Stone's rule."""
    from ...drivers.formats.writing import require_writable, write
    from ...methods.copies import name_copies
    from ...methods.quantification.splitting import choose_calibration

    protect([calibration, validation], input_paths(tables))
    require_writable(calibration)
    require_writable(validation)
    datasets, shared = tables.load(preprocess, warn)
    chosen, copies = choose_calibration(share=share, **shared)
    masks = np.split(chosen, np.cumsum([len(each.ids) for each in datasets])[:-1])
    for path, side in ((calibration, True), (validation, False)):
        rows = (np.flatnonzero(mask == side).tolist() for mask in masks)
        write([_take(d, r) for d, r in zip(datasets, rows, strict=True) if r], path)
    facts: dict[str, object] = {
        "calibration": int(chosen.sum()),
        "validation": int((~chosen).sum()),
    }
    if copies:
        named = name_copies(copies) if as_json else name_copies(copies, None)
        facts["warnings"] = [f"Copies of one spectrum were kept on one side: {named}."]
    if copies and as_json:
        facts["copies"] = [{"sample_id": copy, "copy_of": original} for copy, original in copies]
    say_facts(facts, as_json)


def _take(dataset: Dataset, rows: list[int]) -> Dataset:
    return replace(
        dataset,
        signal=replace(dataset.spectra, values=dataset.spectra.values[rows]),
        ids=[dataset.ids[row] for row in rows],
        columns={name: [cells[row] for row in rows] for name, cells in dataset.columns.items()},
    )
