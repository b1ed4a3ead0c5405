"""The noise of each band, estimated from a set of spectra with no replicates."""

import math

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .spectra import Spectra
from .stretches import runs

_ORDER = 4
_BLOCKS, _LEAST_BLOCK = 40, 8


def band_noise(values: Floats) -> Floats:
    """The deviation of fourth differences, which keep white noise and lose smooth bands."""
    if values.shape[1] <= _ORDER:
        return np.zeros(values.shape[1])
    gain = math.sqrt(math.comb(2 * _ORDER, _ORDER))
    return np.pad(np.diff(values, _ORDER, axis=1).std(axis=0) / gain, _ORDER // 2, mode="edge")


def noisy_bands(spectra: Spectra, shortest: int) -> NDArray[np.bool_]:
    """Stretches far noisier than the rest, and any of under `shortest` bands between them."""
    size = max(_LEAST_BLOCK, len(spectra.axis) // _BLOCKS)
    noisy = np.zeros(len(spectra.axis), bool)
    blocks, levels = [], []
    for part in spectra.axis.segments:
        noise, bands = band_noise(spectra.values[:, part]), np.arange(part.start, part.stop)
        for block in np.array_split(bands, max(1, len(bands) // size)):
            blocks.append(block)
            levels.append(np.median(noise[block - part.start]))
    quartile, median = np.quantile(levels, [0.25, 0.5])
    for block, level in zip(blocks, levels, strict=True):
        noisy[block] = level > min(8 * median, 40 * quartile)  # the second, if most are noisy
    for run in runs(~noisy):
        noisy[run] = run.stop - run.start < shortest
    return noisy
