"""Memory for large results, used again once its last user has let go.

The C library hands a block of over 32 MiB back to the system at once, and the system clears it
page by page when the next is asked for. For one cube after another, that is a quarter of the work.
"""

import math
import weakref
from collections import deque
from contextlib import suppress

import numpy as np

from .arrays import Array

_LEAST, _MOST = 32 << 20, 256 << 20  # bytes; no more than one such block is ever kept idle
_spare: deque[Array] = deque(maxlen=1)


def empty(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> Array:
    """As `numpy.empty`."""
    size = math.prod(shape) * dtype.itemsize
    if not _LEAST <= size <= _MOST:
        return np.empty(shape, dtype)
    block = None
    with suppress(IndexError):
        block = _spare.pop()
    if block is None or block.size != size:
        block = np.empty(size, np.uint8)
    # NumPy makes every view refer to this array, since what lies behind it is not one.
    lent = np.frombuffer(block.data, dtype)
    weakref.finalize(lent, _spare.append, block).atexit = False
    return lent.reshape(shape)
