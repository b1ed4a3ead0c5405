"""The command `spectraqc convert`."""

from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.axis import Unit
from ...algorithms.spectra import Kind
from ..options import (
    Dark,
    Files,
    FullScale,
    Json,
    Labels,
    Reference,
    XUnit,
    YKind,
    overruled,
    raw_kind,
)
from ..output import say_facts


def convert(
    files: Files,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT", help=".csv, .tsv, .xlsx, .jdx or .hdr."),
    ],
    to_unit: Annotated[
        Unit | None, typer.Option(case_sensitive=False, metavar="UNIT", help="nm, um or cm-1.")
    ] = None,
    to_kind: Annotated[
        Kind | None, typer.Option(case_sensitive=False, metavar="KIND", help="Such as absorbance.")
    ] = None,
    resample: Annotated[
        bool, typer.Option("--resample", help="Interpolate onto the first file's axis.")
    ] = False,
    reference: Reference = None,
    dark: Dark = None,
    full_scale: FullScale = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Write spectra as a table, JCAMP-DX or ENVI, by the extension of OUT."""
    from ...drivers.formats import converting, read, references_for
    from ...drivers.formats.writing import protect_inputs, require_writable, write

    require_writable(output)
    datasets = read(files, x_unit=x_unit, y_kind=raw_kind(y_kind, reference, dark), labels=labels)
    warnings = overruled(datasets, x_unit, y_kind)
    protect_inputs(output, [*(dataset.path for dataset in datasets), reference, dark, labels])
    if reference or to_kind not in (None, Kind.COUNTS):
        datasets = [
            converting.corrected(
                dataset, references_for(dataset, reference, dark, full_scale=full_scale)
            )
            for dataset in datasets
        ]
    if to_kind:
        datasets = [converting.as_kind(dataset, to_kind) for dataset in datasets]
    if to_unit:
        datasets = [converting.in_unit(dataset, to_unit) for dataset in datasets]
    write(converting.on_one_axis(datasets, resample) if resample else datasets, output)
    count = sum(len(dataset.ids) for dataset in datasets)
    say_facts({"file": str(output), "n_spectra": count, "warnings": warnings}, as_json)
