"""Turning a mask over the bands into the ranges that it marks."""

import numpy as np

from .arrays import Floats, Mask
from .axis import Axis, Range


def runs(mask: Mask) -> list[slice]:
    """The stretches where `mask` holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def unbroken_runs(axis: Axis, mask: Mask) -> list[slice]:
    """The stretches where `mask` holds, cut at the holes of the axis."""
    return [
        slice(part.start + run.start, part.start + run.stop)
        for part in axis.segments
        for run in runs(mask[part])
    ]


def _ends(axis: Axis, run: slice) -> Range:
    return float(axis.values[run.start]), float(axis.values[run.stop - 1])


def marked_ranges(axis: Axis, mask: Mask) -> tuple[Range, ...]:
    return tuple(_ends(axis, run) for run in unbroken_runs(axis, mask))


def strongest_ranges(axis: Axis, shares: Floats, most: int = 3) -> list[Range]:
    """The ranges that contribute most to a sum over the bands, largest first."""
    width = 2 * (len(shares) // 100) + 1  # bridges the zero crossings of a derivative
    smooth = np.convolve(shares, np.ones(width), "same")
    found = unbroken_runs(axis, smooth >= 0.25 * smooth.max())
    found.sort(key=lambda run: -smooth[run].sum())
    return [_ends(axis, run) for run in found[:most]]
