"""What the kiosk's commands share: files as tablets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...algorithms.spectra import Cube
from ..options import Dark, Reference, XUnit, YKind, above_zero
from ..reading import load

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods.imaging.samples import Measurement

PixelSize = Annotated[
    float | None,
    typer.Option("--pixel-um", callback=above_zero, help="The width of a pixel on the tablet."),
]


@dataclass(frozen=True)
class Reader:
    """How the files are to be read."""

    reference: Reference = None
    dark: Dark = None
    x_unit: XUnit = None
    y_kind: YKind = None

    def load(self, files: Sequence[Path], labels: Path | None = None) -> list[Dataset]:
        """The files' datasets, without the white and the dark if a wildcard caught those too."""
        from ...drivers.formats.interchange import find_cube_references

        datasets = load(
            files, self.x_unit, self.y_kind, labels, reference=self.reference, dark=self.dark
        )
        beside = (find_cube_references(d.path) for d in datasets if d.format == "envi")
        pairs = [(self.reference, self.dark), *beside]
        standards = {path.resolve() for pair in pairs for path in pair if path}
        return [each for each in datasets if each.path.resolve() not in standards] or datasets

    def measurements(self, datasets: Iterable[Dataset]) -> Iterator[Measurement]:
        """One at a time, because a cube's references are several times its size."""
        from ...drivers.formats import references_for

        return ((each.signal, references_for(each, self.reference, self.dark)) for each in datasets)

    def paths(self, datasets: Iterable[Dataset]) -> list[Path | None]:
        return [self.reference, self.dark, *(each.path for each in datasets)]


def sample_ids(dataset: Dataset) -> Sequence[str]:
    """One for each point spectrum, or one for a whole cube."""
    from ...drivers.formats.interchange.envi import sample_name

    return [sample_name(dataset.path)] if isinstance(dataset.signal, Cube) else dataset.ids
