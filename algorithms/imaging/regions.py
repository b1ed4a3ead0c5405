"""Finding the tablets in an image."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ..arrays import Array, Mask
from .pixels import Reflectance

FEWEST_PIXELS = 64  # anything smaller is dust, or too coarse to judge
_STAGE_BELOW = 0.35  # of the tablets' brightness or band depth
_LEAST_BRIGHTNESS, _LEAST_DEPTH = 0.08, 0.004  # in reflectance
_RIM = 0.12  # of the radius: the edge is steep, and part stage
_CORE = 0.7  # of the radius: two tablets that touch have separate cores


class Region(NamedTuple):
    """Where one tablet lies in an image."""

    box: tuple[slice, slice]
    outline: Mask  # within the box
    face: Mask  # the outline without its rim
    cut: bool  # whether it runs out of the image

    @property
    def centre(self) -> tuple[float, float]:
        line, sample = scipy.ndimage.center_of_mass(self.outline)
        return self.box[0].start + float(line), self.box[1].start + float(sample)

    @property
    def fills_image(self) -> bool:
        return bool(self.cut and self.face.all())

    @property
    def diameter(self) -> float:
        """The diameter in pixels of a circle of the same area."""
        return float(2 * np.sqrt(self.outline.sum() / np.pi))


def find_tablets(image: Reflectance) -> list[Region]:
    """Find the tablets in an image, in reading order.

    The stage must be dark, or have no bands, or be hidden by one tablet.
    """
    found = _foreground(image)
    labels, _ = scipy.ndimage.label(scipy.ndimage.binary_fill_holes(found))
    regions = [
        region
        for number, box in enumerate(scipy.ndimage.find_objects(labels), 1)
        for region in _parted(labels[box] == number, box, found.shape)
    ]
    rows: list[list[Region]] = []
    for region in sorted(regions, key=lambda each: each.centre):
        if not rows or region.centre[0] - rows[-1][0].centre[0] > rows[-1][0].diameter / 2:
            rows.append([])
        rows[-1].append(region)
    return [region for row in rows for region in sorted(row, key=lambda each: each.centre[1])]


def _foreground(image: Reflectance) -> Mask:
    values = image.values
    brightness = _patched(values @ np.full(values.shape[-1], 1 / values.shape[-1], "f4"), image)
    if (found := _above_stage(brightness, _LEAST_BRIGHTNESS)) is not None:
        return found
    # Means of eight stretches of bands hold a spectrum's shape, and little of its noise.
    stretches = np.arange(values.shape[-1]) * 8 // values.shape[-1]
    weights = stretches[:, None] == np.unique(stretches)
    depth = _patched((values @ (weights / weights.sum(axis=0)).astype("f4")).std(axis=-1), image)
    if (found := _above_stage(depth, _LEAST_DEPTH)) is not None:
        return found
    level, banded = float(np.median(brightness)), float(np.median(depth))
    filled = banded > _LEAST_DEPTH or (level > 0.01 and banded > 0.1 * level)
    return np.full(depth.shape, filled)


def _patched(plane: Array, image: Reflectance) -> Array:
    """Fill blank pixels from their nearest neighbour, so a dead column splits no tablet."""
    if image.blank.any() and not image.blank.all():
        nearest = scipy.ndimage.distance_transform_edt(
            image.blank, return_distances=False, return_indices=True
        )
        plane = plane[tuple(nearest)]
    return np.asarray(scipy.ndimage.median_filter(plane, 3))


def _above_stage(plane: Array, least: float) -> Mask | None:
    """Mark what stands clear of a low, even stage, or return None if there is no stage.

    A stage reaches a corner of the image.
    """
    reach = max(1, min(plane.shape) // 32)
    ends = slice(reach), slice(-reach, None)
    corners = sorted(float(np.median(plane[down, across])) for down in ends for across in ends)
    stage = max(corners[1], 0.0)
    raised = plane[plane > max(stage / _STAGE_BELOW, least)]
    if raised.size < FEWEST_PIXELS:
        return None
    # Low enough that a dull tablet is not lost beside a white one.
    found: Mask = plane > max(stage + 0.2 * (np.median(raised) - stage), 1.5 * stage)
    return found


def _parted(blob: Mask, box: tuple[slice, slice], shape: tuple[int, ...]) -> Iterator[Region]:
    """One region for each tablet in a blob, in which several may touch."""
    if blob.sum() < FEWEST_PIXELS:
        return
    depth = scipy.ndimage.distance_transform_edt(np.pad(blob, 1))[1:-1, 1:-1]
    owners, count = scipy.ndimage.label(depth > _CORE * depth.max())
    nearest = scipy.ndimage.distance_transform_edt(
        owners == 0, return_distances=False, return_indices=True
    )
    owners = np.where(blob, owners[tuple(nearest)], 0)
    for number, part in enumerate(scipy.ndimage.find_objects(owners, count), 1):
        outline = owners[part] == number
        lines, samples = (
            slice(outer.start + inner.start, outer.start + inner.stop)
            for outer, inner in zip(box, part, strict=True)
        )
        cut = 0 in (lines.start, samples.start, shape[0] - lines.stop, shape[1] - samples.stop)
        inward = scipy.ndimage.distance_transform_edt(np.pad(outline, 1))[1:-1, 1:-1]
        face = outline if outline.shape == shape and outline.all() else inward > _rim(inward)
        if outline.sum() >= FEWEST_PIXELS and face.any():
            yield Region((lines, samples), outline, face, cut)


def _rim(inward: Array) -> float:
    return max(1.5, _RIM * float(inward.max()))
