"""From a mask over the bands to the ranges that it marks."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .axis import Axis, Range


def runs(mask: NDArray[np.bool_]) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _unbroken(axis: Axis, mask: NDArray[np.bool_]) -> list[slice]:
    return [
        slice(part.start + run.start, part.start + run.stop)
        for part in axis.segments
        for run in runs(mask[part])
    ]


def _ends(axis: Axis, run: slice) -> Range:
    return float(axis.values[run.start]), float(axis.values[run.stop - 1])


def marked_ranges(axis: Axis, mask: NDArray[np.bool_]) -> tuple[Range, ...]:
    return tuple(_ends(axis, run) for run in _unbroken(axis, mask))


def strongest_ranges(axis: Axis, shares: Floats, most: int = 3) -> list[Range]:
    """The ranges that contribute most to a sum over the bands, largest first."""
    width = 2 * (len(shares) // 100) + 1  # bridges the zero crossings of a derivative
    smooth = np.convolve(shares, np.ones(width), "same")
    found = _unbroken(axis, smooth >= 0.25 * smooth.max())
    found.sort(key=lambda run: -smooth[run].sum())
    return [_ends(axis, run) for run in found[:most]]
