"""Assembling the spectra that a parser finds into named datasets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np

from ....algorithms.arrays import Array, Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.spectra import Spectra
from ..dataset import Dataset, Numbered
from ..parsing import as_metadata
from ..scales import Scale


@dataclass(frozen=True)
class Trace:
    """One spectrum of a file in which each may have its own axis."""

    values: Array
    axis: Axis
    scale: Scale
    metadata: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    id: str | None = None


def to_datasets(
    path: Path, format: str, traces: Sequence[Trace], metadata: Mapping[str, str]
) -> list[Dataset]:
    """Group neighbouring traces of one axis and kind into datasets, in the file's order.

    A dataset's metadata are the file's, and whatever all of its spectra agree on.
    """
    numbered = zip(traces, Numbered(path.stem, len(traces)), strict=True)
    datasets = []
    for (axis, scale), neighbours in groupby(numbered, lambda pair: (pair[0].axis, pair[0].scale)):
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
        spectra = Spectra(np.stack([trace.values for trace in run]), axis, scale.kind)
        about = as_metadata({**metadata, **as_metadata(agreed)})
        datasets.append(Dataset(spectra, path, format, list(ids), columns, about, scale.inferred))
    return datasets


def header_mismatch(values: Array, claims: Mapping[str, float]) -> str:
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
    """Order a list of peaks by position. Of two at one position, the higher is kept."""
    steps = np.diff(x)
    if not ((steps > 0).all() or (steps < 0).all()):
        order = np.lexsort((-y, x))
        x, first = np.unique(x[order], return_index=True)
        y = y[order][first]
    return y, Axis(x, unit)
