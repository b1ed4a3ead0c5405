"""From files of interferograms, in any format, to datasets of spectra."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....algorithms.arrays import Array, Floats
from ....algorithms.axis import Axis
from ....algorithms.chain import Chain
from ....algorithms.errors import InputError
from ....algorithms.fourier import Fourier
from ....algorithms.spectra import Cube, Kind, References, Spectra
from ....algorithms.steps import Absorbance
from ..dataset import Dataset
from ..finding import find
from ..reading import finished, read
from ..registry import reader_of
from . import SCAN_READERS
from .scans import Scans


class Transformed(NamedTuple):
    dataset: Dataset
    fourier: Fourier
    warnings: list[str]


def read_scans(paths: Iterable[Path]) -> Iterator[Scans]:
    """The interferograms in files and folders. Values of no stated kind are taken to be such."""
    for path in find(paths):
        if native := SCAN_READERS.get(reader_of(path).format):
            found = [replace(scans, dataset=finished(scans.dataset)) for scans in native(path)]
        else:
            datasets = read(path, y_kind=Kind.INTERFEROGRAM)
            found = [Scans(each) for each in datasets if each.signal.kind is Kind.INTERFEROGRAM]
        if not found:
            raise InputError(f"{path} holds no interferogram.")
        yield from found


def read_reference_scan(path: Path, axis: Axis) -> Floats:
    """A dark or reference for interferograms on `axis`: the file's own, co-added."""
    scans = next(read_scans([path])).dataset.spectra
    if len(scans.axis) != len(axis):
        raise InputError(f"{path} has scans of {len(scans.axis)} points, not {len(axis)}.")
    mean: Floats = scans.values.mean(axis=0, dtype=np.float64)
    return mean


def transform(scans: Scans, reference: Scans | None, **chosen: Any) -> Transformed:
    """Absorbance or, with no reference, single beams. `chosen` overrides the file's settings."""
    fourier, warnings = scans.fourier(**chosen), list(scans.warnings)
    signal = _beams(scans, fourier, warnings)
    if reference:
        own = {**reference.settings, **chosen}
        limit = own.get("folding_limit", fourier.folding_limit)
        if not math.isclose(limit, fourier.folding_limit, rel_tol=1e-4):
            raise InputError(
                f"The reference in {reference.dataset.path} was sampled up to {limit:g} cm-1, "
                f"and {scans.dataset.path} up to {fourier.folding_limit:g} cm-1."
            )
        both_ways = own.get("forward_backward", fourier.forward_backward)
        beams = _beams(reference, replace(fourier, forward_backward=both_ways), warnings)
        signal = Chain([Absorbance()]).apply(signal, References(_divisor(beams, signal)))
    metadata = {k: v for k, v in scans.dataset.metadata.items() if k not in ("block", "y_label")}
    return Transformed(replace(scans.dataset, signal=signal, metadata=metadata), fourier, warnings)


def _beams(scans: Scans, fourier: Fourier, warnings: list[str]) -> Spectra | Cube:
    """An image may have dead pixels. Any other scan that fails is an error."""
    dataset = scans.dataset
    try:
        beams = fourier.apply(dataset.signal)
    except InputError as error:
        raise InputError(f"{dataset.path}: {error}") from None
    failed = np.flatnonzero(~np.isfinite(beams.as_batch().values).all(axis=1))
    if not failed.size:
        return beams
    scan = dataset.spectra.values[failed[0]]
    problem = np.isfinite(scan).all() and fourier.shortfall(scan)
    message = f"{dataset.ids[failed[0]]}: {problem or 'A point holds no finite number.'}"
    if isinstance(beams, Spectra) or failed.size > len(dataset.ids) / 2:
        raise InputError(f"{dataset.path}, {message}")
    warnings.append(f"{dataset.path}: {failed.size:,} pixels are left blank, such as {message}")
    return beams


def _divisor(reference: Spectra | Cube, samples: Spectra | Cube) -> Array:
    """Each pixel of an array has its own response. Otherwise the references are averaged."""
    if isinstance(reference, Cube) and isinstance(samples, Cube):
        tile, image = reference.values.shape, samples.values.shape
        if not (image[0] % tile[0] or image[1] % tile[1]):  # a mosaic repeats the one array
            return np.tile(reference.values, (image[0] // tile[0], image[1] // tile[1], 1))
    mean: Array = np.nanmean(reference.as_batch().values, axis=0)
    return mean
