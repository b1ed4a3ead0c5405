"""`spectraqc build kiosk`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ...algorithms.spectra import Kind, Spectra
from ..building import Group, Output, save
from ..options import Files, Json, Labels, Ranges, parse_ranges
from ..spreading import spread
from .tablets import PixelSize, Reader, sample_ids


@spread
def kiosk(
    files: Files,
    reader: Reader,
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
    labels: Labels = None,
    as_json: Json = False,
) -> None:
    """A kiosk's reference for one product, from cubes or point spectra of genuine tablets."""
    from ...drivers.formats import read
    from ...drivers.formats.converting import as_kind, on_one_axis
    from ...methods.imaging import build_kiosk

    library = None
    if pure:
        kind = pure_kind or (None if reader.y_kind is Kind.COUNTS else reader.y_kind)
        tables = read(pure, x_unit=reader.x_unit, y_kind=kind)
        tables = on_one_axis([as_kind(each, Kind.ABSORBANCE) for each in tables], resample=True)
        rows = [row for table in tables for row in table.spectra.values]
        spectra = Spectra(np.array(rows), tables[0].signal.axis, Kind.ABSORBANCE)
        library = [name for table in tables for name in table.ids], spectra
    datasets = reader.load(files, labels)
    groups = None
    if group_column:
        groups = [g for d in datasets for g in d.column(group_column)[: len(sample_ids(d))]]
    method = build_kiosk(
        reader.measurements(datasets),
        library,
        active,
        coating=coating,
        ranges=parse_ranges(ranges),
        alpha=alpha,
        pixel_um=pixel_um,
        ids=[name for dataset in datasets for name in sample_ids(dataset)],
        groups=groups,
    )
    save(method, output, [*reader.paths(datasets), pure, labels], as_json)
