"""The samples in a file, for the drivers that read files."""

import json
from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from ..algorithms.spectra import Cube, References, Signal
from .formats.dataset import Dataset
from .formats.interchange.envi import sample_name
from .formats.standards import references_for


class FileSample(NamedTuple):
    """One sample from a file, with the text that goes with it."""

    id: str
    signal: Signal
    facts: dict[str, str]  # the file's metadata, and the sample's own columns
    references: References | None = None

    def digest(self, *names: object) -> str:
        """Hash the sample's values, with the `names` that tell it from identical ones."""
        return digest_of(*names, content=np.ascontiguousarray(self.signal.values).data)


def samples_in(dataset: Dataset, full_scale: float | None = None) -> Iterator[FileSample]:
    """Yield each spectrum; or an image as one sample, with any references beside it."""
    signal = dataset.signal

    def facts(row: int) -> dict[str, str]:
        return {**dataset.metadata, **{name: cells[row] for name, cells in dataset.columns.items()}}

    if isinstance(signal, Cube):
        references = references_for(dataset, full_scale=full_scale)
        yield FileSample(sample_name(dataset.path), signal, facts(0), references)
    else:
        yield from (
            FileSample(name, signal[row], facts(row)) for row, name in enumerate(dataset.ids)
        )


def digest_of(*names: object, content: bytes | memoryview = b"") -> str:
    digest = sha256(json.dumps(names).encode())
    digest.update(content)
    return digest.hexdigest()[:32]
