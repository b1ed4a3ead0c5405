"""From the spectra that a parser finds to named datasets."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from itertools import groupby
from pathlib import Path
from typing import TypeAlias, overload

import numpy as np

from ....algorithms.arrays import Array, Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind, Spectra
from ..dataset import Dataset

Read: TypeAlias = Callable[[Path], list[Dataset]]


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


@dataclass(frozen=True)
class Trace:
    """One spectrum of a file in which each may have its own axis."""

    values: Array
    axis: Axis
    kind: Kind
    metadata: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    id: str | None = None


def gather(
    path: Path, format: str, traces: Sequence[Trace], metadata: Mapping[str, str]
) -> list[Dataset]:
    """Neighbours with one axis and kind make a dataset, so that the file's order is kept.

    A dataset's metadata are the file's, and whatever all of its spectra agree on.
    """
    numbered = zip(traces, Numbered(path.stem, len(traces)), strict=True)
    datasets = []
    for (axis, kind), neighbours in groupby(numbered, lambda pair: (pair[0].axis, pair[0].kind)):
        run, ids = zip(*((trace, trace.id or name) for trace, name in neighbours), strict=True)
        agreed = {
            key: text
            for key, text in run[0].metadata.items()
            if all(trace.metadata.get(key) == text for trace in run)
        }
        if warnings := dict.fromkeys(filter(None, (t.metadata.get("warning") for t in run))):
            agreed["warning"] = " ".join(list(warnings)[:3])
        headers = dict.fromkeys(header for trace in run for header in trace.columns)
        columns = {header: [trace.columns.get(header, "") for trace in run] for header in headers}
        spectra = Spectra(np.stack([trace.values for trace in run]), axis, kind)
        about = stated({**metadata, **stated(agreed)})
        datasets.append(Dataset(spectra, path, format, list(ids), columns, about))
    return datasets


def stated(metadata: Mapping[str, str]) -> dict[str, str]:
    """Without the fields that the file leaves blank."""
    return {key: text for key, text in metadata.items() if text}


def contradiction(values: Array, claims: Mapping[str, float]) -> str:
    """A warning if the `first`, `lowest` or `highest` value is not what the header claims.

    Sound files often get these wrong, so they are no ground for refusal.
    """
    found = {
        "first": values[0],
        "lowest": np.fmin.reduce(values),
        "highest": np.fmax.reduce(values),
    }
    slack = 0.01 * max(abs(found["lowest"]), abs(found["highest"]))
    return " ".join(
        f"The header gives the {name} value as {claim:g}, but it is {found[name]:g}."
        for name, claim in claims.items()
        if abs(claim - found[name]) > slack
    )


def peak_list(x: Floats, y: Array, unit: Unit) -> tuple[Array, Axis]:
    """Peaks may be listed in any order. Of two at one position, the higher stands."""
    steps = np.diff(x)
    if not ((steps > 0).all() or (steps < 0).all()):
        order = np.lexsort((-y, x))
        x, first = np.unique(x[order], return_index=True)
        y = y[order][first]
    return y, Axis(x, unit)


def parser(parse: Read) -> Read:
    """Errors name the file. Arithmetic on damaged numbers is quiet, since its result is checked."""

    @wraps(parse)
    def read(path: Path) -> list[Dataset]:
        try:
            with np.errstate(all="ignore"):
                return parse(path)
        except InputError as error:
            if str(error).startswith(str(path)):
                raise
            raise InputError(f"{path}: {error}") from None
        except OSError as error:
            raise InputError(
                f"{error.filename or path} cannot be read: {error.strerror}."
            ) from None

    return read
