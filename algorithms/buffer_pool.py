"""A pool of memory for large results, each block used again once its last user has let go.

The C library hands a block of over 32 MiB back to the system at once, and the system clears it
page by page when the next is asked for. For one cube after another, that is a quarter of the work.
"""

import math
import weakref
from collections import deque
from contextlib import suppress

import numpy as np

from .arrays import Array

_LEAST, _MOST = 32 << 20, 256 << 20  # bytes
_spare: deque[Array] = deque(maxlen=3)  # as one cube's reflectance, and the counts of two


def empty(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> Array:
    """Return an uninitialised array as `numpy.empty` does, from the pool if it is large."""
    size = math.prod(shape) * dtype.itemsize
    if not _LEAST <= size <= _MOST:
        return np.empty(shape, dtype)
    block = _take(size)
    # NumPy makes every view refer to this array, since what lies behind it is not one.
    view = np.frombuffer(block.data, dtype)
    weakref.finalize(view, _spare.append, block).atexit = False
    return view.reshape(shape)


def _take(size: int) -> Array:
    """Take a block of `size` bytes from the pool, or allocate one.

    Each operation is atomic, since any thread may take a block or give one back meanwhile.
    """
    with suppress(IndexError):
        for _ in range(len(_spare)):
            if (block := _spare.pop()).size == size:
                return block
            _spare.appendleft(block)
    return np.empty(size, np.uint8)
