"""The dataset that every reader returns, and the description of a reader."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import overload

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError, suggest
from ...algorithms.names import column_key
from ...algorithms.spectra import Cube, Kind, Spectra
from .notation import is_missing


@dataclass(frozen=True)
class Numbered(Sequence[str]):
    """The ids of a file's spectra, made on demand because a cube has millions."""

    stem: str
    size: int

    def __len__(self) -> int:
        return self.size

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[each] for each in range(self.size)[index]]
        number = range(1, self.size + 1)[index]
        return self.stem if self.size == 1 else f"{self.stem}:{number}"


class Columns:
    """The base class of a file's contents that have columns of text, with a cell per sample."""

    path: Path
    ids: Sequence[str]
    columns: Mapping[str, Sequence[str]]
    metadata: Mapping[str, str]

    def column(self, name: str) -> Sequence[str]:
        """Return a column's text, a cell per sample, whatever the case of its header.

        A name that heads no column is looked for in the file's metadata.
        """
        columns = {"sample_id": self.ids, **self.columns}
        if name in columns:
            return columns[name]
        for header, cells in columns.items():
            if column_key(header) == column_key(name):
                return cells
        for key, value in self.metadata.items():
            if column_key(key) == column_key(name):
                return [value] * len(self.ids)
        known = [*columns, *self.metadata]
        raise InputError(f"{self.path} has no column {name!r}. {suggest(name, known)}")

    def numbers(self, name: str) -> Floats:
        """Return a column as numbers (samples,), with NaN for a blank cell, `NA` and the like."""
        values = []
        for sample, cell in zip(self.ids, self.column(name), strict=True):
            try:
                values.append(float(cell))
            except ValueError:
                if is_missing(cell):
                    values.append(math.nan)
                    continue
                raise InputError(
                    f"{self.path}: {name} of sample {sample!r} is {cell!r}, which is not a number."
                ) from None
        return np.array(values)


@dataclass(frozen=True, eq=False)
class Table(Columns):
    """A table without spectra, such as one of labels or of assay results."""

    path: Path
    ids: Sequence[str]  # one for each row
    columns: Mapping[str, Sequence[str]]
    metadata: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Dataset(Columns):
    """The spectra of one file that share an axis and a kind, in the file's order and units.

    `signal` is (spectra, bands), or a cube of (lines, samples, bands). `ids` and each of `columns`
    have an entry for each spectrum. `read` has an example.
    """

    signal: Spectra | Cube
    path: Path
    format: str
    ids: Sequence[str]  # one for each spectrum
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)  # text for each spectrum
    metadata: Mapping[str, str] = field(default_factory=dict)  # about the whole file
    inferred: frozenset[str] = frozenset()  # of "x_unit" and "y_kind", any not stated outright

    @property
    def spectra(self) -> Spectra:
        """The signal as a batch, (spectra, bands). A cube's pixels go line by line."""
        return self.signal.as_batch()

    def declared(self, unit: Unit | None, kind: Kind | None) -> Dataset:
        """Apply the unit and the kind that the user gave, where the file states none."""
        signal, axis = self.signal, self.signal.axis
        if unit and (axis.unit is Unit.UNKNOWN or "x_unit" in self.inferred):
            axis = Axis(axis.values, unit)
        unstated = signal.kind in (Kind.UNKNOWN, Kind.ARBITRARY)
        if not kind or not (unstated or (kind.is_ratio and "y_kind" in self.inferred)):
            kind = signal.kind
        return replace(self, signal=replace(signal, axis=axis, kind=kind))


def _none(path: Path) -> Sequence[Path]:
    return ()


@dataclass(frozen=True)
class Reader:
    """How to recognise and read one file format."""

    format: str
    recognises: Callable[[Path, bytes], bool]  # from the file's first 4096 bytes; never raises
    read: Callable[[Path], list[Dataset]]  # at least one dataset, or `InputError`
    # The other files that belong to this one, such as an ENVI header's binary. In a folder they
    # are not spectra of their own.
    companions: Callable[[Path], Sequence[Path]] = _none
