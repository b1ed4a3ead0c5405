"""Turning scans of the white and the dark into the references for some spectra or a cube."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ...algorithms.arrays import Array, Floats
from ...algorithms.averaging import coadd, full_scale_of
from ...algorithms.axis import Unit
from ...algorithms.errors import InputError
from ...algorithms.photometry import is_photometric
from ...algorithms.spectra import Cube, Kind, References, Signal
from .dataset import Dataset
from .interchange import find_cube_references
from .reading import read, read_scans


def references_for(
    dataset: Dataset,
    reference: str | PathLike[str] | None = None,
    dark: str | PathLike[str] | None = None,
    *,
    full_scale: float | None = None,
    per_pixel: bool | None = None,
) -> References:
    """Read the white and the dark for a dataset of raw counts, averaging repeated scans.

    They come from the files or folders given; or else, for an ENVI cube, from those beside it. The
    arrays are (bands,); or, for a cube, (samples, bands) or (lines, samples, bands).

    A line-scan camera sees every line with the same pixels, so its images are averaged over their
    lines. A staring camera's stay per pixel. Unless `per_pixel` says which, an image is taken as a
    staring camera's if it has the cube's shape and is not interleaved by line.

    >>> _ = Path("drum.csv").write_text("sample_id,1100,1200\\nd1,600,900\\n")
    >>> _ = Path("white.csv").write_text("sample_id,1100,1200\\nw1,1000,2000\\nw2,1200,2200\\n")
    >>> (counts,) = read("drum.csv", y_kind="counts")
    >>> references_for(counts, "white.csv").reference.tolist()
    [1100.0, 2100.0]
    """
    samples = dataset.signal
    if reference and samples.kind not in (Kind.COUNTS, Kind.INTERFEROGRAM):
        raise InputError(f"{dataset.path} holds {samples.kind}, and a reference applies to counts.")
    raw_image = isinstance(samples, Cube) and samples.kind is Kind.COUNTS
    if raw_image and dataset.format == "envi" and not reference:
        reference, beside = find_cube_references(dataset.path)
        dark = dark or beside
    if reference:
        full_scale = full_scale_of(samples.values, full_scale)
    white, floor = (
        _standard(_scans(Path(path), samples.kind), samples, full_scale, per_pixel)
        if path
        else None
        for path in (reference, dark)
    )
    return References(white, floor, full_scale=full_scale)


def _scans(path: Path, kind: Kind) -> list[Dataset]:
    if kind is Kind.INTERFEROGRAM:  # which a file may hold beside its result
        return [each.dataset for each in read_scans([path])]
    return read(path)


def _standard(
    scans: Sequence[Dataset], samples: Signal, full_scale: float | None, per_pixel: bool | None
) -> Floats:
    """Average scans into one standard.

    It is per band; or, for a cube that has images as standards, per column or per pixel.
    """
    parts = [_on_bands_of(samples, each) for each in scans]
    imaged = all(part.ndim == 3 and part.shape[:2] != (1, 1) for part in parts)
    if not (imaged and isinstance(samples, Cube)) or samples.kind is Kind.INTERFEROGRAM:
        rows = (row for part in parts for row in part.reshape(-1, part.shape[-1]))
        return coadd(rows, full_scale)
    shape = samples.values.shape
    if per_pixel is None:
        by_line = scans[0].metadata.get("interleave", "").lower().startswith("bil")
        per_pixel = parts[0].shape == shape and not by_line
    for each, part in zip(scans, parts, strict=True):
        if part.shape[1] != shape[1] or (per_pixel and part.shape != shape):
            raise InputError(
                f"{each.path} has {len(part)} lines of {part.shape[1]} samples, but the cube has "
                f"{shape[0]} of {shape[1]}. Capture both with the same binning and region."
            )
    return coadd(parts if per_pixel else (line for part in parts for line in part), full_scale)


def _on_bands_of(samples: Signal, standard: Dataset) -> Array:
    """Return the standard's values in the order of the samples' bands.

    Bands must agree within a tenth of a step, or by their count if they have no positions.
    """
    signal, axis, wanted = standard.signal, standard.signal.axis, samples.axis
    if is_photometric(signal.kind):
        raise InputError(
            f"{standard.path} holds {signal.kind}. A dark or a reference must be raw, as its "
            "samples are."
        )
    if len(axis) == len(wanted):
        convertible = axis.unit.is_optical and wanted.unit.is_optical
        x = (axis.to(wanted.unit) if convertible else axis).values
        slack = 0.1 * np.ptp(wanted.values) / len(wanted)
        for order in (slice(None), slice(None, None, -1)):
            if np.allclose(x[order], wanted.values, rtol=1e-6, atol=slack):
                return signal.values[..., order]
        if Unit.CHANNEL in (axis.unit, wanted.unit) or samples.kind is Kind.INTERFEROGRAM:
            return signal.values
    raise InputError(f"{standard.path} is on {axis}, but the samples are on {wanted}.")
