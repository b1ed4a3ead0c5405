"""The usual conversions from stored values to absorbance on a grid, a spectrum at a time.

A chain gives the same numbers, but it works on a whole tile of spectra, which makes one dear.
"""

import numpy as np

from ..arrays import Array
from .jit import kernel
from .logarithm import log10


@kernel
def reference_is_sound(reference: Array, dark: Array, used: Array, full_scale: float) -> bool:
    sound = True
    for band in used:
        sound &= -np.inf < dark[band] < reference[band] < full_scale
    return sound


@kernel
def onto_grid(
    raw: Array,
    scale: float,
    reference: Array,
    dark: Array,
    used: Array,
    left: Array,
    share: Array,
    work: Array,
    out: Array,
) -> None:
    """Convert each row of `raw` to absorbance on a grid, in `out`.

    A = -log10(scale * raw), with raw first corrected if there is a reference; or, with a scale of
    0, A = raw. Grid point j lies `share[j]` of the way from `used[left[j]]` to the next.
    """
    for i in range(len(raw)):
        row, target = raw[i], out[i]
        if len(reference):
            for k in range(len(used)):
                band = used[k]
                work[k] = (row[band] - dark[band]) / (reference[band] - dark[band])
        else:
            for k in range(len(used)):
                work[k] = row[used[k]]
        if scale:
            for k in range(len(used)):
                work[k] = -log10(scale * work[k])
        for j in range(len(left)):
            k, part = left[j], share[j]
            target[j] = (1 - part) * work[k] + part * work[k + 1] if part else work[k]
