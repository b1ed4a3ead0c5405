"""Reading files and folders into datasets."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ...algorithms.axis import Unit
from ...algorithms.errors import InputError
from ...algorithms.names import column_key
from ...algorithms.spectra import Kind
from ...config.files import encodable
from .dataset import Dataset
from .finding import find, owner_of
from .ftir import SCAN_READERS
from .ftir.scans import Scans
from .labels import join
from .parsing import parsing
from .registry import reader_of
from .tables import read_columns


def read(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    x_unit: Unit | str | None = None,
    y_kind: Kind | str | None = None,
    labels: str | PathLike[str] | None = None,
) -> list[Dataset]:
    """Read the spectra in some files and folders, in order.

    A file gives a dataset for each run of spectra that share an axis and a kind. Its values and
    units stay as they are stored.

    `x_unit` and `y_kind` apply where a file does not say. `labels` is a table of more columns,
    joined by sample_id.

    >>> _ = Path("drums.csv").write_text("sample_id,material,1100,1200\\nd1,Lactose,0.2,0.5\\n")
    >>> (table,) = read("drums.csv", x_unit="nm")
    >>> table.ids, table.column("material"), table.spectra.values.tolist()
    (['d1'], ['Lactose'], [[0.2, 0.5]])
    """
    unit, kind = Unit(x_unit) if x_unit else None, Kind(y_kind) if y_kind else None
    named = [paths] if isinstance(paths, str | PathLike) else paths
    files = find(map(Path, named), besides=[Path(labels)] if labels else [])
    datasets = [
        _with_file_columns(each).declared(unit, kind) for file in files for each in _read(file)
    ]
    return join(datasets, read_columns(labels)) if labels else datasets


def read_scans(paths: Iterable[Path]) -> Iterator[Scans]:
    """The interferograms in files and folders. Values of no stated kind are taken to be such."""
    for path in find(paths):
        if native := SCAN_READERS.get(reader_of(path).format):
            with parsing(path):
                found = [
                    replace(each, dataset=_with_file_columns(each.dataset)) for each in native(path)
                ]
        else:
            datasets = read(path, y_kind=Kind.INTERFEROGRAM)
            found = [Scans(each) for each in datasets if each.signal.kind is Kind.INTERFEROGRAM]
        if not found:
            raise InputError(f"{path} holds no interferogram.")
        yield from found


def _read(path: Path) -> list[Dataset]:
    try:
        reader = reader_of(path)
    except InputError:
        if not (owner := path.is_file() and owner_of(path)):
            raise
        path, reader = owner, reader_of(owner)
    with parsing(path):
        return reader.read(path)


def _with_file_columns(dataset: Dataset) -> Dataset:
    """Add the columns `file` and `folder`, and make all text fit for UTF-8."""
    columns = {encodable(name): _encodable(cells) for name, cells in dataset.columns.items()}
    own = set(map(column_key, columns))
    place = Path(os.path.abspath(dataset.path))  # noqa: PTH100 (a link keeps its own name)
    for name, text in (("file", place.name), ("folder", place.parent.name)):
        if name not in own:
            columns[name] = [encodable(text)] * len(dataset.ids)
    metadata = {encodable(key): encodable(value) for key, value in dataset.metadata.items()}
    return replace(dataset, ids=_encodable(dataset.ids), columns=columns, metadata=metadata)


def _encodable(cells: Sequence[str]) -> Sequence[str]:
    """Make every cell fit for UTF-8.

    The ids of a cube's pixels may be made on demand, all alike, so only the first is checked.
    """
    text = "".join(cells) if isinstance(cells, list | tuple) else cells[0]
    return cells if encodable(text) == text else [encodable(cell) for cell in cells]
