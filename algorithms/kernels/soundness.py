"""Measuring the figures by which a spectrum is judged sound, before any method sees it."""

import numpy as np

from ..arrays import Array
from .jit import inline, kernel, summing


@inline
def _plateau(raw: Array, used: Array, sign: float, top: float) -> int:
    """The longest run of bands clipped at `top`, which is the highest of sign * raw.

    A broad peak also ties when values are rounded, but it falls away by the smallest step in the
    spectrum. A clipped one has a shoulder.
    """
    quantum = np.inf
    for k in range(1, len(used)):
        step = abs(raw[used[k]] - raw[used[k - 1]])
        if 0 < step < quantum:
            quantum = step
    longest, start = 0, 0
    for k in range(len(used) + 1):
        if k == len(used) or sign * raw[used[k]] < top:
            before = sign * raw[used[start - 1]] if start > 0 else top
            after = sign * raw[used[k]] if k < len(used) else top
            if top - min(before, after) > 2.5 * quantum:
                longest = max(longest, k - start)
            start = k + 1
    return longest


@summing
def _level_and_contrast(x: Array) -> tuple[float, float]:
    n, middle = len(x), (len(x) - 1) / 2
    level = slope = squares = 0.0
    for j in range(n):
        level += x[j]
    level /= n
    for j in range(n):
        slope += (x[j] - level) * (j - middle)
    slope /= n * (n * n - 1.0) / 12
    for j in range(n):
        squares += (x[j] - level - slope * (j - middle)) ** 2
    return level, np.sqrt(squares / n)


@kernel
def measure(raw: Array, used: Array, sign: float, absorbance: Array, out: Array) -> None:
    """Fill a row of `out` for each spectrum.

    From the `used` bands of `raw`: how many are not finite, the peak, and the plateau (which is
    not sought where one band alone is at the top).
    From `absorbance`: the mean, and the root mean square about the best straight line.
    """
    for i in range(len(raw)):
        row, missing, at_top, peak, top = raw[i], 0, 0, -np.inf, -np.inf
        for band in used:
            x = row[band]
            missing += not np.isfinite(x)
            peak = max(peak, x)
            if sign * x >= top:
                at_top, top = at_top + 1 if sign * x == top else 1, sign * x
        out[i, 0], out[i, 1] = missing, peak
        out[i, 2] = _plateau(row, used, sign, top) if at_top > 1 else 0
        out[i, 3], out[i, 4] = _level_and_contrast(absorbance[i])
