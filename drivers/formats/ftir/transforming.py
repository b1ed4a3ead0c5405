"""Transforming a file's interferograms into a dataset of spectra."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.averaging import coadd
from ....algorithms.chain import Chain
from ....algorithms.errors import InputError
from ....algorithms.fourier import CLIPPED_POINTS, Fourier, tied_points
from ....algorithms.spectra import Cube, References, Spectra
from ....algorithms.steps import Absorbance
from ..dataset import Dataset
from .scans import Scans


class Transformed(NamedTuple):
    dataset: Dataset
    fourier: Fourier
    warnings: list[str]


def transform(scans: Scans, references: Sequence[Scans], **chosen: Any) -> Transformed:
    """Transform scans to absorbance or, with no references, to single beams.

    `chosen` overrides the file's settings.
    """
    fourier, warnings = scans.fourier(**chosen), list(scans.warnings)
    signal = _beams(scans, fourier, warnings)
    divisors = []
    for reference in references:
        own = {**reference.settings, **chosen}
        limit = own.get("folding_limit", fourier.folding_limit)
        if not math.isclose(limit, fourier.folding_limit, rel_tol=1e-4):
            raise InputError(
                f"The reference in {reference.dataset.path} was sampled up to {limit:g} cm-1, "
                f"and {scans.dataset.path} up to {fourier.folding_limit:g} cm-1."
            )
        both_ways = own.get("forward_backward", fourier.forward_backward)
        beams = _beams(reference, replace(fourier, forward_backward=both_ways), warnings)
        divisors += _divisors(beams, signal)
    if divisors:
        mean = coadd(np.broadcast_arrays(*divisors), None)
        signal = Chain([Absorbance()]).apply(signal, References(mean))
    metadata = {k: v for k, v in scans.dataset.metadata.items() if k not in ("block", "y_label")}
    return Transformed(replace(scans.dataset, signal=signal, metadata=metadata), fourier, warnings)


def _beams(scans: Scans, fourier: Fourier, warnings: list[str]) -> Spectra | Cube:
    """Transform scans to single beams.

    An image may have dead pixels. Any other scan that fails is an error.
    """
    dataset = scans.dataset
    try:
        beams = fourier.apply(dataset.signal)
    except InputError as error:
        raise InputError(f"{dataset.path}: {error}") from None
    if clipped := np.flatnonzero(tied_points(dataset.spectra.values) >= CLIPPED_POINTS).tolist():
        warnings.append(
            f"{dataset.path}: the centre burst of {dataset.ids[clipped[0]]} is clipped or flat, "
            f"which distorts every band. Scans like this: {len(clipped):,} of {len(dataset.ids):,}."
        )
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


def _divisors(reference: Spectra | Cube, samples: Spectra | Cube) -> list[Array]:
    """List what to divide the samples by, one array for each reference scan.

    A detector array's is per pixel if it can be, since each pixel has its own response.
    """
    if isinstance(reference, Spectra):
        return list(reference.values)
    tile, image = reference.values.shape, samples.values.shape
    if isinstance(samples, Cube) and not (image[0] % tile[0] or image[1] % tile[1]):
        repeats = image[0] // tile[0], image[1] // tile[1], 1  # a mosaic repeats the one array
        return [np.tile(reference.values, repeats)]
    return [np.nanmean(reference.as_batch().values, axis=0)]
