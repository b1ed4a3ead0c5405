"""From paths to datasets."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError
from ...algorithms.spectra import Kind
from .dataset import Dataset
from .table import read_table


def read(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    x_unit: Unit | str | None = None,
    y_kind: Kind | str | None = None,
) -> list[Dataset]:
    """The spectra in some files. `x_unit` and `y_kind` apply where a file does not say."""
    unit, kind = Unit(x_unit) if x_unit else None, Kind(y_kind) if y_kind else None
    files = [paths] if isinstance(paths, str | PathLike) else paths
    return [dataset.declared(unit, kind) for path in files for dataset in read_table(Path(path))]


def read_standard(path: Path, axis: Axis) -> Floats:
    """A dark or reference for spectra on `axis`: the mean of the file's spectra."""
    standard = read(path)[0].spectra
    for order in (slice(None), slice(None, None, -1)):
        x = standard.axis.values[order]
        if len(x) == len(axis) and np.allclose(x, axis.values, rtol=1e-5, atol=0):
            mean: Floats = standard.values[:, order].mean(axis=0, dtype=np.float64)
            return mean
    raise InputError(f"{path} is on {standard.axis}, but the samples are on {axis}.")
