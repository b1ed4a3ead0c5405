"""Finding each tablet's sound pixels in a cube, as absorbance on one grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...algorithms.arrays import Array, Floats, Mask
from ...algorithms.axis import Axis
from ...algorithms.errors import InputError
from ...algorithms.imaging.pixels import BadReferenceError, Reflectance, glinting, to_reflectance
from ...algorithms.imaging.regions import Region, find_tablets
from ...algorithms.imaging.texture import Texture, departures, texture
from ...algorithms.spectra import Cube, Kind, References, Spectra
from ...algorithms.steps import Resample
from ...algorithms.steps.base import AxisNotCoveredError, WrongKindError
from ..decision import Reason
from ..intake import not_convertible, not_covered

MOST_MASKED = 0.2
MOST_TABLETS = 200
_BRIGHTEST = 1.5  # times the white tile
_DARKEST = 1e-3  # reflectance; the noise in a deep band may reach below zero


class UnsoundCubeError(InputError):
    """An image cannot be judged. `reason` says why."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason.message)
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Face:
    """One tablet, as the imager saw it."""

    region: Region
    sound: Mask  # within the region's box
    absorbance: Array  # (sound pixels, bands)
    mended: Mask  # which of those pixels have a band that was filled in
    axis: Axis
    masked: dict[str, int]  # the pixels left out, by cause
    frame: tuple[int, int]  # the cube's lines and samples

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.absorbance.mean(axis=0, dtype=np.float64))

    @cached_property
    def departures(self) -> Array:
        return departures(self.absorbance, self.axis)

    @cached_property
    def texture(self) -> Texture:
        return texture(self.departures, self.sound)

    def on(self, grid: Resample) -> Face:
        values = _resampled(self.absorbance, grid.places(self.axis))
        return replace(self, absorbance=values, axis=grid.grid)

    def image(self, values: Array) -> Floats:
        """A value for each sound pixel as a map, with NaN elsewhere."""
        image = np.full(self.sound.shape, np.nan)
        image[self.sound] = values
        return image

    def position(self) -> dict[str, float]:
        line, sample = self.region.centre
        figures = {"line": line, "sample": sample, "diameter": self.region.diameter}
        return {key: round(value, 1) for key, value in figures.items()}


def find_faces(cube: Cube, references: References | None, grid: Resample) -> list[Face]:
    """Find the tablets in an image, in reading order. With none, raise `UnsoundCubeError`."""
    image, places = read_image(cube, references, grid)
    if (blank := float(image.blank.mean())) > MOST_MASKED:
        message = f"{blank:.0%} of the image is missing. Check the camera, and measure again."
        raise UnsoundCubeError(Reason("masked_pixels", message, blank, MOST_MASKED))
    regions = find_tablets(image)
    if not regions:
        message = (
            "No tablet was found. Put one on the stage, and check the lamps; for a file, check "
            "that the kind of its values is declared."
        )
        raise UnsoundCubeError(Reason("no_tablet", message))
    if len(regions) > MOST_TABLETS:
        message = f"The image holds {len(regions)} objects. Clean the stage, or image fewer."
        raise UnsoundCubeError(Reason("crowded", message, len(regions), MOST_TABLETS))
    axis = grid.grid
    return [_face(image, region, places, axis) for region in regions]


def mean_spectra(
    cube: Cube, references: References | None, grid: Resample, faces: Sequence[Face]
) -> Spectra:
    """The mean absorbance of each face on another grid, which may reach beyond the face's own.

    A face with too few sound pixels in those bands has NaN, which no method admits.
    """
    image, places = read_image(cube, references, grid)
    unsound = image.dead | image.saturated
    means = np.full((len(faces), len(places)), np.nan)
    for mean, face in zip(means, faces, strict=True):
        sound = face.sound & ~unsound[face.region.box]
        if sound.sum() >= (1 - MOST_MASKED) * face.region.face.sum():
            pixels = _resampled(_to_absorbance(image.values[face.region.box][sound]), places)
            mean[:] = pixels.mean(axis=0, dtype=np.float64)
    return Spectra(means, grid.grid, Kind.ABSORBANCE)


def read_image(
    cube: Cube, references: References | None, grid: Resample
) -> tuple[Reflectance, Floats]:
    """The bands that the grid draws on, and where its points fall among them."""
    if not cube.values.size:
        raise UnsoundCubeError(Reason("no_tablet", "The image is empty. Measure again."))
    try:
        places = grid.places(cube.axis)
        used = used_bands(places)
        return to_reflectance(cube, references or References(), used), places - used.start
    except AxisNotCoveredError as error:
        reason = not_covered(error)
    except BadReferenceError as error:
        reason = Reason("bad_reference", str(error))
    except WrongKindError as error:
        reason = not_convertible(error, cube.kind)
    raise UnsoundCubeError(reason)


def used_bands(places: Floats) -> slice:
    return slice(int(places.min()), int(np.ceil(places.max())) + 1)


def _face(image: Reflectance, region: Region, places: Floats, axis: Axis) -> Face:
    spectra = image.values[region.box][region.face]
    brightness = spectra.mean(axis=1)
    usual = float(np.median(brightness))
    saturated = image.saturated[region.box][region.face]
    # A pixel that has died since the references were taken reads next to nothing.
    dead = (image.dead[region.box][region.face] | (brightness < 0.1 * usual)) & ~saturated
    glints = glinting(spectra) & ~dead & ~saturated
    kept = ~(dead | saturated | glints)
    causes = {"dead": dead, "saturated": saturated, "glinting": glints}
    masked = {cause: int(mask.sum()) for cause, mask in causes.items()}
    if (share := 1 - float(kept.mean())) > MOST_MASKED:
        cause = max(masked, key=masked.__getitem__)
        advice = "Shorten the exposure, or move the lamps"
        if cause == "dead":
            advice = "Check the camera; for a file, check the kind of its values"
        message = f"{share:.0%} of a tablet's pixels are unusable, most of them {cause}. {advice}."
        raise UnsoundCubeError(Reason("masked_pixels", message, share, MOST_MASKED))
    if usual > _BRIGHTEST:
        message = (
            "A tablet is far brighter than the white reference. Capture that again; for a file, "
            "check the kind of its values."
        )
        raise UnsoundCubeError(Reason("bad_reference", message, usual, _BRIGHTEST))

    absorbance = _resampled(_to_absorbance(spectra[kept]), places)
    sound = region.face.copy()
    sound[region.face] = kept
    lines, samples = image.dead.shape
    mended = image.mended[region.box][sound]
    return Face(region, sound, absorbance, mended, axis, masked, (lines, samples))


def _to_absorbance(values: Array) -> Array:
    """Convert reflectance to absorbance, in place.

    NumPy's natural logarithm is the one that is quick on every processor.
    """
    np.log(np.maximum(values, _DARKEST, out=values), out=values)
    values *= np.float32(-1 / np.log(10))
    return values


def _resampled(values: Array, places: Floats) -> Array:
    if np.array_equal(places, np.arange(values.shape[1])):
        return values
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    part = (places - below).astype(np.float32)
    return np.asarray(values[:, below] * (1 - part) + values[:, above] * part)
