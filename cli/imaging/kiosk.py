"""`spectraqc build kiosk`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ...algorithms.spectra import Kind, Spectra
from ..building import Group, Output, save
from ..options import Dark, Files, Json, Labels, Ranges, Reference, XUnit, YKind, parse_ranges
from .tablets import PixelSize, load, measurements, sample_ids


def kiosk(
    files: Files,
    output: Output,
    pure: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Pure substances, named by sample_id.")
    ] = None,
    active: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of them is the active.")
    ] = None,
    coating: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of them is the coating.")
    ] = None,
    pure_kind: Annotated[
        Kind | None,
        typer.Option(case_sensitive=False, help="What their values are, if not as --y-kind."),
    ] = None,
    group_column: Group = None,
    ranges: Ranges = None,
    alpha: Annotated[float, typer.Option(help="Each test's nominal false-alarm rate.")] = 1e-4,
    pixel_um: PixelSize = None,
    reference: Reference = None,
    dark: Dark = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """A kiosk's reference for one product, from cubes or point spectra of genuine tablets."""
    from ...drivers.formats import read
    from ...drivers.formats.converting import as_kind, on_one_axis
    from ...methods.imaging import build_kiosk

    library = None
    if pure:
        tables = read(
            pure, x_unit=x_unit, y_kind=pure_kind or (None if y_kind is Kind.COUNTS else y_kind)
        )
        tables = on_one_axis([as_kind(each, Kind.ABSORBANCE) for each in tables], resample=True)
        rows = [row for table in tables for row in table.spectra.values]
        spectra = Spectra(np.array(rows), tables[0].signal.axis, Kind.ABSORBANCE)
        library = [name for table in tables for name in table.ids], spectra
    datasets = load(files, x_unit, y_kind, reference, dark, labels)
    groups = None
    if group_column:
        groups = [g for d in datasets for g in d.column(group_column)[: len(sample_ids(d))]]
    method = build_kiosk(
        measurements(datasets, reference, dark),
        library,
        active,
        coating=coating,
        ranges=parse_ranges(ranges),
        alpha=alpha,
        pixel_um=pixel_um,
        ids=[name for dataset in datasets for name in sample_ids(dataset)],
        groups=groups,
    )
    inputs = [*(each.path for each in datasets), *filter(None, [pure, reference, dark, labels])]
    save(method, output, inputs, as_json)
