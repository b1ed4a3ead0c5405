"""Choosing samples that span a set."""

import numpy as np

from .arrays import Floats, Indices

_BLOCK = 512


def kennard_stone(x: Floats, count: int) -> Indices:
    """Choose `count` rows that span `x`, in order of choice (Kennard and Stone 1969).

    The first two are the farthest apart. Each later one is the farthest from its nearest among
    those chosen. Memory grows with the rows, not with their square.
    """
    x = x - x.mean(axis=0)
    squares = np.vecdot(x, x)

    def distances(rows: slice) -> Floats:
        result: Floats = squares[rows, None] + squares - 2 * x[rows] @ x.T
        return result

    reach = [distances(slice(row, row + _BLOCK)).max(axis=1) for row in range(0, len(x), _BLOCK)]
    chosen = [int(np.concatenate(reach).argmax())]
    nearest = np.full(len(x), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, distances(slice(chosen[-1], chosen[-1] + 1))[0])
        nearest[chosen[-1]] = -np.inf
        chosen.append(int(nearest.argmax()))
    return np.array(chosen, np.intp)
