"""Reading the spectra that a command was given."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..algorithms.axis import Unit
from ..algorithms.spectra import Kind
from .options import overruled, raw_kind
from .output import warn

if TYPE_CHECKING:
    from ..drivers.formats import Dataset


def load(
    files: Sequence[Path],
    x_unit: Unit | None,
    y_kind: Kind | None,
    labels: Path | None = None,
    *,
    reference: Path | None = None,
    dark: Path | None = None,
) -> list[Dataset]:
    """With a warning where a file's own unit or kind goes against an option."""
    from ..drivers.formats import read

    datasets = read(files, x_unit=x_unit, y_kind=raw_kind(y_kind, reference, dark), labels=labels)
    warn(*overruled(datasets, x_unit, y_kind))
    return datasets
