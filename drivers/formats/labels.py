"""Labels and reference values that stand in a table of their own."""

from collections.abc import Sequence
from dataclasses import replace

from ...algorithms.errors import InputError, suggest
from ...algorithms.names import column_key, name_key
from ...config.files import encodable
from .dataset import Dataset, Table


def join(datasets: Sequence[Dataset], labels: Table) -> list[Dataset]:
    """Add the table's columns to the datasets, in place of any of the same name."""
    stem = encodable(labels.path.stem)
    unnamed = all(sample == f"{stem}:{row}" for row, sample in enumerate(labels.ids, 1))
    if unnamed and labels.columns:  # no column is headed as the ids
        labels = replace(labels, ids=next(iter(labels.columns.values())))
    index = _Index(labels)
    taken = set(map(column_key, labels.columns))
    joined = []
    for dataset in datasets:
        rows = [index.row_of(sample, dataset) for sample in dataset.ids]
        own = {name: c for name, c in dataset.columns.items() if column_key(name) not in taken}
        added = {name: [cells[row] for row in rows] for name, cells in labels.columns.items()}
        joined.append(replace(dataset, columns={**own, **added}))
    return joined


class _Index:
    """Finds a sample's row by its id as written, or else as a spreadsheet may have changed it."""

    def __init__(self, labels: Table) -> None:
        self.labels = labels
        self.exact: dict[str, list[int]] = {}
        self.loose: dict[str, list[int]] = {}
        for row, sample in enumerate(labels.ids):
            self.exact.setdefault(sample, []).append(row)
            self.loose.setdefault(_loosely(sample), []).append(row)

    def row_of(self, sample: str, dataset: Dataset) -> int:
        path = dataset.path
        in_folder = f"{path.absolute().parent.name}/{path.name}"
        for name in (sample, in_folder, path.name, path.stem):
            if rows := self.exact.get(name) or self.loose.get(_loosely(name)):
                return self._agreed(rows, name)
        raise InputError(
            f"{self.labels.path} has no row for sample {sample!r} of {path}. "
            f"{suggest(sample, self.labels.ids, most=5)}"
        )

    def _agreed(self, rows: list[int], name: str) -> int:
        for header, cells in self.labels.columns.items() if len(rows) > 1 else ():
            if len(values := sorted({cells[row] for row in rows})) > 1:
                raise InputError(
                    f"{self.labels.path} has sample {name!r} more than once, with {header} "
                    f"{values[0]!r} and {values[1]!r}. Keep one row."
                )
        return rows[0]


def _loosely(sample: str) -> str:
    """The key of an id, without its case or the leading zeros that a spreadsheet drops."""
    return sample.lstrip("0") or "0" if sample.isdecimal() else name_key(sample).replace("\\", "/")
