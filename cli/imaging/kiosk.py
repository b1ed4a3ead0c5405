"""`spectraqc build kiosk`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from ...algorithms.spectra import Kind, Spectra
from ..building import Group, Output, save
from ..identification.conformity import Challenge
from ..option_groups import expand_options
from ..options import Files, Json, Labels, Ranges, parse_ranges
from ..output import warn
from .tablets import PixelSize, Reader, sample_ids

if TYPE_CHECKING:
    from ...drivers.formats import Dataset


@expand_options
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
    alpha: Annotated[
        float, typer.Option(help="Each test's false-alarm rate. Under 0.01, only `review` widens.")
    ] = 1e-4,
    pixel_um: PixelSize = None,
    labels: Labels = None,
    product: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Its name. By default a column's, or the method file's."),
    ] = None,
    challenge: Challenge = None,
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
    fakes = reader.load(challenge) if challenge else []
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
        product=product,
        challenge=reader.measurements(fakes) if fakes else None,
        challenge_ids=[name for dataset in fakes for name in sample_ids(dataset)],
    )
    if product is None:
        method = replace(method, title=_product(datasets, output))
    save(method, output, [*reader.paths([*datasets, *fakes]), pure, labels], as_json)
    if product is None and method.product and not as_json:
        warn(f"The kiosk calls its product {method.product!r}. Give its name with --product.")


def _product(datasets: "list[Dataset]", output: Path) -> str | None:
    """The one name that a column gives to every tablet, or else that of the method's file."""
    from ...algorithms.names import name_key

    for header in ("product", "material"):
        columns = [{name_key(key): cells for key, cells in d.columns.items()} for d in datasets]
        names = [cell for each in columns for cell in each.get(header, [""])]
        if names[0].strip() and len(set(map(name_key, names))) == 1:
            return names[0]
    return None if output.stem == "method" else output.stem  # the console's name for any build
