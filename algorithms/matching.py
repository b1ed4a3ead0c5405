"""Comparing a spectrum with a library (Khan 2003, sections 1.10.2 and 1.10.3)."""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats

POOLED_WEIGHT = 4  # degrees of freedom that the library's typical spread adds to each material's
ASSUMED_SPREAD = 0.05  # of a spectrum's own deviation, where there is no replicate to measure it
LEAST_SPREAD = 0.001


def standardise(x: Floats) -> Floats:
    """Rows with zero mean and unit length, whose dot products are Pearson correlations."""
    centred = x - x.mean(axis=-1, keepdims=True)
    length = np.sqrt(np.vecdot(centred, centred))[..., None]
    unit: Floats = centred / np.maximum(length, np.finfo(float).tiny)
    return unit


def wavelength_distance(x: Floats, mean: Floats, spread: Floats) -> Floats:
    """max |x - mean| / spread over the bands: Khan's equation 17, with its missing modulus."""
    distance: Floats = (np.abs(x - mean) / spread).max(axis=-1)
    return distance


def band_spreads(replicates: Sequence[Floats]) -> Floats:
    """For each material, the deviation to expect of a new spectrum in each band: s sqrt(1 + 1/n).

    The largest of hundreds of ratios is ruled by the band whose deviation was most underestimated.
    So each variance is shrunk towards the library's median for that band, which matters only
    with few replicates, and is kept from falling below the material's own median.
    """
    counts = np.array([len(x) for x in replicates])[:, None]
    squares = np.array([((x - x.mean(axis=0)) ** 2).sum(axis=0) for x in replicates])
    size = np.array([x.mean(axis=0).var() for x in replicates])[:, None]
    replicated = counts[:, 0] > 1
    if replicated.any():
        pooled = np.median(squares[replicated] / (counts[replicated] - 1), axis=0)
    else:
        pooled = ASSUMED_SPREAD**2 * size
    variance = (squares + POOLED_WEIGHT * pooled) / (counts - 1 + POOLED_WEIGHT)
    floor = np.maximum(np.median(variance, axis=1, keepdims=True), LEAST_SPREAD**2 * size)
    spreads: Floats = np.sqrt(np.maximum(variance, floor) * (1 + 1 / counts))
    return spreads
