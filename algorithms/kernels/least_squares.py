"""Exact least squares with x >= 0, and optionally sum(x) = 1, for many pixels and few spectra.

Block principal pivoting (Judice and Pires 1994; Kim and Park 2011): guess which abundances are
positive, solve, and exchange every guess that breaks an optimality condition. The solution for a
guess is a linear map of the pixel, and an image uses few guesses, so the maps are kept.
"""

import numba
import numpy as np

from ..arrays import Array
from .jit import OPTIONS, inline, kernel

_MOST_STALLS = 3  # block exchanges without progress, before exchanging one at a time


# A sum along one spectrum may be reordered: its order is then the same in any batch.
@numba.njit(**{**OPTIONS, "fastmath": {"contract", "reassoc"}}, forceinline=True)  # type: ignore[misc,untyped-decorator,unused-ignore]
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@inline
def _solution_map(system: Array, free: int, out: Array) -> None:
    """Fill `out` with the solution's linear map for one guess of the free variables.

    It takes the right-hand side to x where the bit of `free` is set, and elsewhere to the gradient.
    It is `system` after Goodnight's sweep of each free variable.
    """
    size = len(system)
    for i in range(size):
        for j in range(size):
            out[i, j] = system[i, j]
    for pivot in range(size):
        if free >> pivot & 1:
            inverse = 1.0 / out[pivot, pivot]
            row = out[pivot]
            for i in range(size):
                if i != pivot:
                    other = out[i]
                    factor = other[pivot] * inverse
                    for j in range(size):
                        other[j] -= factor * row[j]
                    other[pivot] = -factor
            for j in range(size):
                row[j] *= inverse
            row[pivot] = inverse
    for j in range(size):
        if not free >> j & 1:
            for i in range(size):
                out[i, j] = 0.0
            out[j, j] = 1.0
    for i in range(size):
        if not free >> i & 1:
            for j in range(size):
                out[i, j] = -out[i, j]


@inline
def _pivot(system: Array, right: Array, k: int, keys: Array, maps: Array, x: Array) -> int:
    """Solve into `x`, and return the bits of the variables that are free."""
    size = len(system)
    free, fewest, stalls_left = (1 << size) - 1, k + 1, _MOST_STALLS
    slack = 0.0
    for j in range(size):
        slack += 1e-14 * abs(right[j])
    steps = 0
    while True:
        slot = (free ^ free >> 11 ^ free >> 23) & (len(keys) - 1)
        if keys[slot] != free:
            _solution_map(system, free, maps[slot])
            keys[slot] = free
        wrong, count, last = 0, 0, 0
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += maps[slot, i, j] * right[j]
            x[i] = total
        for i in range(k):
            broken = int(x[i] < -slack)
            wrong |= broken << i
            count += broken
            last = max(last, broken * i)
        if count == 0:
            return free
        if count < fewest:
            fewest, stalls_left = count, _MOST_STALLS
        elif stalls_left > 0:
            stalls_left -= 1
        else:
            wrong = 1 << last  # Murty's rule, which cannot cycle
        free ^= wrong
        steps += 1
        if steps > 8 * k * k:  # but rounding can, for a pixel that lies exactly on a face
            slack *= 2


@kernel
def solve(
    pixels: Array,
    centre: Array,
    spectra: Array,
    system: Array,
    keys: Array,
    maps: Array,
    scratch: Array,
    out: Array,
    squares: Array,
) -> None:
    """Minimise x'Gx - 2 x'b over x >= 0 for each pixel, where b = spectra (pixel - centre).

    `system` is G, or G bordered by ones if x must sum to one. `squares` gets
    |pixel - centre|^2 and the minimum, in two columns. `spectra` and the three rows of `scratch`
    are padded with zeros to one length. `keys` starts at -1, and its length is a power of two.
    """
    k, size = len(spectra), len(system)
    pixel, right, x = scratch[0], scratch[1], scratch[2]
    right[k] = 1.0
    for n in range(len(pixels)):
        raw = pixels[n]
        for j in range(len(raw)):
            pixel[j] = raw[j] - centre[j]
        energy = _dot(pixel, pixel)
        if not np.isfinite(energy):
            for i in range(k):
                out[n, i] = np.nan
            squares[n, 0] = squares[n, 1] = np.nan
            continue
        for i in range(k):
            right[i] = _dot(spectra[i], pixel)
        free = _pivot(system, right, k, keys, maps, x)
        gain = x[k] if size > k else 0.0
        for i in range(k):
            share = max(x[i], 0.0) * (free >> i & 1)
            out[n, i] = share
            gain += x[i] * (free >> i & 1) * right[i]
        squares[n, 0], squares[n, 1] = energy, -gain
