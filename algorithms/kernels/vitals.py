"""The few figures by which a spectrum is judged sound, before any method sees it."""

import numpy as np

from ..arrays import Array
from .jit import inline, kernel


@inline
def _plateau(raw: Array, used: Array, sign: float) -> int:
    """The longest run of bands clipped at the top of sign * raw.

    A broad peak also ties when values are rounded, but it falls away by the smallest step in the
    spectrum. A clipped one has a shoulder.
    """
    top, quantum = sign * raw[used[0]], np.inf
    for k in range(1, len(used)):
        top = max(top, sign * raw[used[k]])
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


@kernel
def measure(raw: Array, used: Array, sign: float, absorbance: Array, out: Array) -> None:
    """Fill a row of `out` for each spectrum.

    From the `used` bands of `raw`: how many are not finite, the peak, and the plateau.
    From `absorbance`: the mean, and the root mean square about the best straight line.
    """
    n = absorbance.shape[1]
    for i in range(len(raw)):
        missing, peak = 0, -np.inf
        for band in used:
            missing += not np.isfinite(raw[i, band])
            peak = max(peak, raw[i, band])
        level = slope = squares = 0.0
        for j in range(n):
            level += absorbance[i, j]
        level /= n
        for j in range(n):
            slope += (absorbance[i, j] - level) * (j - (n - 1) / 2)
        slope /= n * (n * n - 1.0) / 12
        for j in range(n):
            squares += (absorbance[i, j] - level - slope * (j - (n - 1) / 2)) ** 2
        out[i, 0], out[i, 1], out[i, 2] = missing, peak, _plateau(raw[i], used, sign)
        out[i, 3], out[i, 4] = level, np.sqrt(squares / n)
