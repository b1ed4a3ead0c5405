"""From a camera's values to reflectance, with the pixels that cannot be trusted marked."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask
from ..averaging import coadd, full_scale_of
from ..buffer_pool import empty
from ..errors import InputError
from ..kernels.mending import mend
from ..photometry import is_photometric, to_ratio
from ..spectra import Cube, Kind, References
from ..steps.base import WrongKindError

MOST_DEAD = 0.2  # of the detector, in any one band
_WEAKEST = 0.1  # of the usual response in its band: below this an element is dead
_ABSURD = 1e6  # as a reflectance
_MOST_MENDED = 0.03  # of a pixel's bands
_GLINT_RISE, _GLINT_COLOUR = 1.2, 0.25


class BadReferenceError(InputError):
    """The white and the dark cannot correct this cube."""


class Reflectance(NamedTuple):
    """A cube's reflectance, with masks of the pixels that cannot be trusted."""

    values: Array  # float32, (lines, samples, bands), finite
    dead: Mask  # (lines, samples)
    saturated: Mask
    blank: Mask  # the dead pixels that hold nothing at all
    mended: Mask


def to_reflectance(cube: Cube, references: References, bands: slice = slice(None)) -> Reflectance:
    """Convert `bands` of a cube to reflectance. For counts, R = (S - D) / (B - D).

    A line-scan camera's dead element spoils one band of a column. Such lone bands are mended
    from their neighbours, and a pixel with more is dead.
    """
    raw = cube.values[..., bands]
    saturated = np.zeros(raw.shape[:2], bool)
    with np.errstate(all="ignore"):
        if cube.kind is Kind.COUNTS:
            full_scale = full_scale_of(raw, references.full_scale)
            values = _corrected(cube, replace(references, full_scale=full_scale), bands)
            if full_scale is not None:
                saturated = _saturated(raw, values, full_scale)
        else:
            values = _converted(raw, cube.kind)
        broken = ~(np.vecdot(values, values) < _ABSURD**2)
    count = values.shape[-1]
    gaps, lack = np.zeros(broken.shape, np.intp), np.zeros(count, np.intp)
    mend(values, broken, _ABSURD, np.zeros(count, np.float32), gaps, lack)
    if (lack == broken.size).any():  # a band that no pixel has is not to be made up
        values[:], gaps[:] = 0, count
    dead, blank = gaps > _MOST_MENDED * count, gaps == count
    return Reflectance(values, dead, saturated, blank, broken & ~dead)


def glinting(spectra: Array) -> Mask:
    """Which of a tablet's reflectance spectra hold a mirror image of the lamp.

    A glint adds the same light to every band. A pale particle does not, and is kept as evidence.
    """
    usual = np.median(spectra[:: 1 + len(spectra) // 500], axis=0)
    bright: Mask = spectra.mean(axis=1) > _GLINT_RISE * usual.mean()
    excess = spectra[bright] - usual
    bright[bright] = excess.std(axis=1) < _GLINT_COLOUR * excess.mean(axis=1)
    return bright


def response(references: References, bands: slice = slice(None)) -> Array:
    """The white less the dark, as float32, with NaN for each dead element of the detector."""
    if references.reference is None:
        raise WrongKindError("Raw counts need a white reference. Capture one, and measure again.")
    white = np.asarray(references.reference)[..., bands]
    dark = 0 if references.dark is None else np.asarray(references.dark)[..., bands]
    if any(
        a != b and 1 not in (a, b)
        for a, b in zip(white.shape[::-1], np.shape(dark)[::-1], strict=False)
    ):
        raise BadReferenceError("The white and the dark differ in size. Capture both again.")
    with np.errstate(all="ignore"):
        span: Array = np.subtract(white, dark, dtype=np.float32)
        rows = span.reshape(-1, span.shape[-1])
        usual = np.median(np.nan_to_num(rows[:: 1 + len(rows) // 499]), axis=0)
        dead = ~(span > _WEAKEST * np.maximum(usual, 0)) | np.isinf(span)
    if references.full_scale is not None:
        dead |= white >= references.full_scale
    if (
        share := dead.reshape(rows.shape).sum(axis=0, dtype=np.int32).max() / len(rows)
    ) > MOST_DEAD:
        raise BadReferenceError(
            f"The white reference is saturated, or no brighter than the dark, in {share:.0%} of "
            "the pixels. Capture both again."
        )
    span[dead] = np.nan
    return span


def _corrected(cube: Cube, references: References, bands: slice) -> Array:
    white = _fitted(references.reference, cube, references.full_scale, "white")
    dark = _fitted(references.dark, cube, references.full_scale, "dark")
    span = response(References(white, dark, full_scale=references.full_scale), bands)
    floor = 0 if dark is None else dark[..., bands]
    raw = cube.values[..., bands]
    values = empty(raw.shape, np.dtype(np.float32))
    np.subtract(raw, floor, out=values, dtype=np.float32)
    values /= span
    return values


def _fitted(
    standard: Array | None, cube: Cube, full_scale: float | None, name: str
) -> Array | None:
    """Fit a dark or white to the cube: per band, per column or per pixel.

    A few lines of a line-scan camera are averaged.
    """
    if standard is None:
        return None
    standard, shape = np.asarray(standard), cube.values.shape
    if standard.ndim == 3 and standard.shape != shape and len(standard):
        standard = coadd(standard, full_scale)
    if standard.shape not in (shape, shape[1:], shape[2:], (1, shape[2])):
        raise BadReferenceError(
            f"The {name} reference has shape {standard.shape}, which does not fit a cube of "
            f"{shape}. Capture it again with the same binning and region."
        )
    return standard


def _saturated(raw: Array, values: Array, full_scale: float) -> Mask:
    """Mark the pixels in which a working element reaches full scale.

    An element that is stuck high is dead, and says nothing of its pixel's other bands.
    """
    saturated: Mask = raw.max(axis=-1) >= full_scale
    alive = np.isfinite(values[saturated])
    saturated[saturated] = ((raw[saturated] >= full_scale) & alive).any(axis=1)
    return saturated


def _converted(raw: Array, kind: Kind) -> Array:
    values = np.array(raw, np.float32, order="C")
    if kind in (Kind.ABSORBANCE, Kind.UNKNOWN, Kind.ARBITRARY):
        values *= np.float32(-np.log(10))
        return np.exp(values, out=values)  # in place, and several times faster than a power
    if not is_photometric(kind):
        raise WrongKindError(f"Values of kind {kind} cannot be converted to reflectance.")
    return to_ratio(values, kind)
