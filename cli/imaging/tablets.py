"""What the kiosk's commands share: files as tablets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...algorithms.axis import Unit
from ...algorithms.spectra import Cube, Kind
from ..options import overruled, raw_kind
from ..output import say_facts

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods.imaging.samples import Measurement

PixelSize = Annotated[
    float | None, typer.Option("--pixel-um", help="The width of a pixel on the tablet.")
]


def load(
    files: Sequence[Path],
    x_unit: Unit | None,
    y_kind: Kind | None,
    reference: Path | None,
    dark: Path | None,
    labels: Path | None = None,
) -> list[Dataset]:
    """The files' datasets, without the white and the dark if a wildcard caught those too."""
    from ...drivers.formats import read
    from ...drivers.formats.interchange import find_cube_references

    datasets = read(files, x_unit=x_unit, y_kind=raw_kind(y_kind, reference, dark), labels=labels)
    beside = (find_cube_references(d.path) for d in datasets if d.format == "envi")
    standards = {p.resolve() for pair in [(reference, dark), *beside] for p in pair if p}
    say_facts({"warnings": overruled(datasets, x_unit, y_kind)}, as_json=False)
    return [each for each in datasets if each.path.resolve() not in standards] or datasets


def measurements(
    datasets: Iterable[Dataset], reference: Path | None, dark: Path | None
) -> Iterator[Measurement]:
    """One at a time, because a cube's references are several times its size."""
    from ...drivers.formats.converting import references_for

    return ((each.signal, references_for(each, reference, dark)) for each in datasets)


def sample_ids(dataset: Dataset) -> Sequence[str]:
    """One for each point spectrum, or one for a whole cube."""
    from ...drivers.formats.interchange.envi import sample_name

    return [sample_name(dataset.path)] if isinstance(dataset.signal, Cube) else dataset.ids
