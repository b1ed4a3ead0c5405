"""The noise of each band, estimated from a set of spectra with no replicates."""

import math

import numpy as np

from .arrays import Floats, Mask
from .spectra import Spectra
from .stretches import runs

_ORDER = 4
_BLOCKS, _LEAST_BLOCK = 40, 8


def band_noise(values: Floats) -> Floats:
    """Estimate each band's noise from fourth differences, which lose the smooth signal."""
    if values.shape[1] <= _ORDER:
        return np.zeros(values.shape[1])
    gain = math.sqrt(math.comb(2 * _ORDER, _ORDER))
    return np.pad(np.diff(values, _ORDER, axis=1).std(axis=0) / gain, _ORDER // 2, mode="edge")


def noisy_bands(spectra: Spectra, shortest: int) -> Mask:
    """Mark the stretches that are far noisier than the rest.

    Fewer than `shortest` bands between two of them are marked too.
    """
    segments = spectra.axis.segments
    noise = np.concatenate([band_noise(spectra.values[:, part]) for part in segments])
    count = max(1, min(_BLOCKS, len(noise) // _LEAST_BLOCK))
    blocks = np.array_split(noise, count)
    levels = np.array([np.median(block) for block in blocks])
    quartile, median = np.quantile(levels, [0.25, 0.5])
    limit = min(8 * median, 40 * quartile)  # the second serves where most bands are noisy
    noisy = np.repeat(levels > limit, [len(block) for block in blocks])
    for run in runs(noisy | (noise > limit)):  # to the true edge; a lone sharp peak is not noise
        noisy[run] = noisy[run].any()
    for run in runs(~noisy):
        noisy[run] = run.stop - run.start < shortest
    return noisy
