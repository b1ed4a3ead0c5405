"""Preprocessing kernels, each over one tile of spectra.

A tile holds `n` bands of LANES spectra, band by band, and `get(tile, j)` is band j of all of
them. Each kernel reads as the formula for one spectrum and runs for sixteen. Nothing is summed
across lanes, so a spectrum gives the same bits alone as in a cube. Where a formula is undefined
the result is not finite, and the methods call that `invalid`.
"""

import math

from ..arrays import Array
from .jit import inline
from .lanes import LANES, get, larger, magnitude, put, root, smaller
from .logarithm import log10


@inline
def _filter(tile: Array, band: int, weights: Array, out: Array, j: int) -> None:
    total = weights[0] * get(tile, band)
    for k in range(1, len(weights)):
        total += weights[k] * get(tile, band + k)
    put(out, j, total)


@inline
def _filter_four(tile: Array, band: int, weights: Array, out: Array, j: int) -> None:
    """Four neighbouring outputs of one filter, which share all but one of their loads."""
    x0, x1, x2, x3 = get(tile, band), get(tile, band + 1), get(tile, band + 2), get(tile, band + 3)
    a, b, c, d = weights[0] * x0, weights[0] * x1, weights[0] * x2, weights[0] * x3
    for k in range(1, len(weights)):
        x0, x1, x2, x3, w = x1, x2, x3, get(tile, band + k + 3), weights[k]
        a, b, c, d = a + w * x0, b + w * x1, c + w * x2, d + w * x3
    put(out, j, a)
    put(out, j + 1, b)
    put(out, j + 2, c)
    put(out, j + 3, d)


@inline
def combine(tile: Array, windows: Array, numbers: Array, out: Array) -> None:
    """out[j] = sum over k of weights[k] tile[band + k]: ranges, resampling and filters."""
    j = 0
    for i in range(len(windows)):
        band, count = windows[i, 0], windows[i, 1]
        weights = numbers[windows[i, 2] : windows[i, 3]]
        fours = count - count % 4
        for step in range(0, fours, 4):
            _filter_four(tile, band + step, weights, out, j + step)
        for step in range(fours, count):
            _filter(tile, band + step, weights, out, j + step)
        j += count


@inline
def scale(tile: Array, n: int, factor: float) -> None:
    for j in range(n):
        put(tile, j, get(tile, j) * factor)


@inline
def minus_log10(tile: Array, n: int) -> None:
    """A = -log10 R."""
    for j in range(n):
        put(tile, j, -1 * log10(get(tile, j)))


@inline
def exp10_minus(tile: Array, n: int) -> None:
    """R = 10^-A."""
    for i in range(n * LANES):
        tile[i] = math.exp(-math.log(10) * tile[i])


@inline
def kubelka_munk(tile: Array, n: int) -> None:
    """F = (1 - R)^2 / 2R."""
    for j in range(n):
        r = get(tile, j)
        put(tile, j, (1 - r) * (1 - r) / (2 * larger(r, 0)))


@inline
def kubelka_munk_inverse(tile: Array, n: int) -> None:
    """R = 1 / (1 + F + sqrt(F^2 + 2F)), the form of the root that does not cancel."""
    for j in range(n):
        f = larger(get(tile, j), 0)  # a negative F is noise about zero
        put(tile, j, 1 / (1 + f + root(f * (f + 2))))


@inline
def _rescale(tile: Array, n: int, offset: float, divisor: float) -> None:
    factor = 1 / divisor
    for j in range(n):
        put(tile, j, (get(tile, j) - offset) * factor)


@inline
def _dot(tile: Array, n: int, vector: Array, start: int) -> float:
    total: float = vector[start] * get(tile, 0)
    for j in range(1, n):
        total += vector[start + j] * get(tile, j)
    return total


@inline
def snv(tile: Array, n: int) -> None:
    """(x - mean) / sd, with n - 1 degrees of freedom (Barnes, Dhanoa and Lister 1989).

    Both sums are taken in one pass, about the middle band so that the variance does not cancel.
    """
    origin = get(tile, n // 2)
    total = squares = origin - origin
    for j in range(n):
        x = get(tile, j) - origin
        total, squares = total + x, squares + x * x
    _rescale(tile, n, origin + total / n, root((squares - total * total / n) / (n - 1)))


@inline
def msc(tile: Array, n: int, weights: Array) -> None:
    """(x - offset) / slope, from the fit x = offset + slope r (Geladi et al. 1985).

    `weights` holds the n weights that give the offset, then those that give the slope.
    """
    _rescale(tile, n, _dot(tile, n, weights, 0), _dot(tile, n, weights, n))


@inline
def project_out(tile: Array, n: int, basis: Array) -> None:
    """x - (q.x) q for each orthonormal vector q, laid end to end in `basis`."""
    for start in range(0, len(basis), n):
        score = _dot(tile, n, basis, start)
        for j in range(n):
            put(tile, j, get(tile, j) - score * basis[start + j])


@inline
def unit_area(tile: Array, n: int, widths: Array) -> None:
    """x / sum(widths |x|)."""
    area = widths[0] * magnitude(get(tile, 0))
    for j in range(1, n):
        area += widths[j] * magnitude(get(tile, j))
    _rescale(tile, n, 0, area)


@inline
def unit_length(tile: Array, n: int) -> None:
    """x / sqrt(sum(x^2))."""
    squares = get(tile, 0) * get(tile, 0)
    for j in range(1, n):
        squares += get(tile, j) * get(tile, j)
    _rescale(tile, n, 0, root(squares))


@inline
def unit_peak(tile: Array, n: int) -> None:
    """x / max |x|."""
    peak = magnitude(get(tile, 0))
    for j in range(1, n):
        peak = larger(peak, magnitude(get(tile, j)))
    _rescale(tile, n, 0, peak)


@inline
def unit_range(tile: Array, n: int) -> None:
    """(x - min) / (max - min)."""
    low = high = get(tile, 0)
    for j in range(1, n):
        low, high = smaller(low, get(tile, j)), larger(high, get(tile, j))
    _rescale(tile, n, low, high - low)
