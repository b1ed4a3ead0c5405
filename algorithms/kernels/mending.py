"""Filling in the bands that a pixel lacks."""

from ..arrays import Array
from .jit import inline, kernel


@inline
def _bridge(x: Array, guide: Array, start: int, stop: int) -> None:
    """x[start:stop] = the guide, raised by the mean of x - guide at the sound band on each side."""
    below, above = start - 1 if start > 0 else stop, stop if stop < len(x) else start - 1
    offset = 0.0
    if stop - start < len(x):
        offset = (x[below] - guide[below] + x[above] - guide[above]) / 2
    for band in range(start, stop):
        x[band] = guide[band] + offset


@kernel
def mend(
    values: Array, broken: Array, absurd: float, zeros: Array, gaps: Array, lack: Array
) -> None:
    """Replace each value of the `broken` pixels that is not below `absurd` in size.

    The next pixel along, if it is whole, shows how far off a straight line the missing bands lie.
    `gaps` counts the missing values by pixel, and `lack` by band. `zeros` is a spectrum of them.
    """
    lines, samples, bands = values.shape
    for line in range(lines):
        for sample in range(samples):
            if not broken[line, sample]:
                continue
            beside = max(sample - 1, 0)
            if broken[line, beside]:
                beside = min(sample + 1, samples - 1)
            guide = zeros if broken[line, beside] else values[line, beside]
            x, start = values[line, sample], 0
            for band in range(bands + 1):
                if band < bands and not abs(x[band]) < absurd:
                    gaps[line, sample] += 1
                    lack[band] += 1
                    continue
                if start < band:
                    _bridge(x, guide, start, band)
                start = band + 1
