"""From paths to datasets."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError
from ...algorithms.spectra import Kind
from ...config.files import encodable
from .dataset import Dataset, column_key
from .finding import find, owner_of
from .labels import join
from .registry import reader_of
from .tables import read_columns


def read(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    x_unit: Unit | str | None = None,
    y_kind: Kind | str | None = None,
    labels: str | PathLike[str] | None = None,
) -> list[Dataset]:
    """The spectra in some files and folders, in order.

    `x_unit` and `y_kind` apply where a file does not say. `labels` is a table of more columns,
    joined by sample_id.
    """
    unit, kind = Unit(x_unit) if x_unit else None, Kind(y_kind) if y_kind else None
    named = [paths] if isinstance(paths, str | PathLike) else paths
    files = find(map(Path, named), besides=[Path(labels)] if labels else [])
    datasets = [finished(each).declared(unit, kind) for file in files for each in _read(file)]
    return join(datasets, read_columns(labels)) if labels else datasets


def read_standard(path: Path, axis: Axis) -> Floats:
    """A dark or reference for spectra on `axis`: the mean of the file's spectra."""
    standard = read(path)[0].spectra
    for order in (slice(None), slice(None, None, -1)):
        x = standard.axis.values[order]
        if len(x) == len(axis) and np.allclose(x, axis.values, rtol=1e-5, atol=0):
            mean: Floats = standard.values[:, order].mean(axis=0, dtype=np.float64)
            return mean
    raise InputError(f"{path} is on {standard.axis}, but the samples are on {axis}.")


def _read(path: Path) -> list[Dataset]:
    try:
        reader = reader_of(path)
    except InputError:
        if not (owner := path.is_file() and owner_of(path)):
            raise
        path, reader = owner, reader_of(owner)
    try:
        return reader.read(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def finished(dataset: Dataset) -> Dataset:
    """With the columns `file` and `folder`, and with text that UTF-8 can hold."""
    columns = {encodable(name): _encodable(cells) for name, cells in dataset.columns.items()}
    own = set(map(column_key, columns))
    place = Path(os.path.abspath(dataset.path))  # noqa: PTH100 (a link keeps its own name)
    for name, text in (("file", place.name), ("folder", place.parent.name)):
        if name not in own:
            columns[name] = [encodable(text)] * len(dataset.ids)
    metadata = {encodable(key): encodable(value) for key, value in dataset.metadata.items()}
    return replace(dataset, ids=_encodable(dataset.ids), columns=columns, metadata=metadata)


def _encodable(cells: Sequence[str]) -> Sequence[str]:
    """The ids of a cube's pixels may be made on demand, all alike, so the first speaks for all."""
    text = "".join(cells) if isinstance(cells, list | tuple) else cells[0]
    return cells if encodable(text) == text else [encodable(cell) for cell in cells]
