"""`spectraqc convert`."""

from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.axis import Unit
from ...algorithms.errors import InputError
from ...algorithms.spectra import Kind
from ..options import Dark, Files, Json, Labels, Reference, XUnit, YKind, overruled, raw_kind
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
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Write spectra as a table, JCAMP-DX or ENVI, by the extension of OUT."""
    from ...drivers.formats import converting, read
    from ...drivers.formats.writing import require_writable, write

    require_writable(output)
    datasets = read(files, x_unit=x_unit, y_kind=raw_kind(y_kind, reference, dark), labels=labels)
    warnings = overruled(datasets, x_unit, y_kind)
    for source in (*(dataset.path for dataset in datasets), reference, dark, labels):
        if source and _would_replace(output, source):
            raise InputError(f"{output} would replace the input {source}. Choose another name.")
    if reference or to_kind not in (None, Kind.COUNTS):
        datasets = [
            converting.corrected(dataset, converting.references_for(dataset, reference, dark))
            for dataset in datasets
        ]
    if to_kind:
        datasets = [converting.as_kind(dataset, to_kind) for dataset in datasets]
    if to_unit:
        datasets = [converting.in_unit(dataset, to_unit) for dataset in datasets]
    write(converting.on_one_axis(datasets, resample) if resample else datasets, output)
    count = sum(len(dataset.ids) for dataset in datasets)
    say_facts({"file": str(output), "n_spectra": count, "warnings": warnings}, as_json)


def _would_replace(output: Path, source: Path) -> bool:
    """ENVI is two files, and either may be an input or a part of one."""
    from ...drivers.formats.registry import reader_of

    written = {output}
    if output.suffix.lower() in (".hdr", ".img"):
        written |= {output.with_suffix(suffix) for suffix in (".hdr", ".img", "")}
    if not (existing := [path for path in written if path.is_file()]):
        return False
    parts = [source, source.with_suffix(".hdr"), *reader_of(source).companions(source)]
    return any(part.exists() and path.samefile(part) for path in existing for part in parts)
