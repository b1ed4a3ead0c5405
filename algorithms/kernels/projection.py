"""A PLS prediction with its diagnostics. Sums run in one order, so a spectrum gives the same
bits alone as in a batch."""

import numpy as np

from ..arrays import Array
from .jit import kernel


@kernel
def project(
    x: Array,
    mean: Array,
    rotations: Array,
    loadings: Array,
    y_loadings: Array,
    weights: Array,
    neighbours: Array,
    scratch: Array,
    out: Array,
) -> None:
    """Fill a row of `out` for each spectrum, with t = R (x - mean) and e = x - mean - P't:

    q't, t't, the mean of weights e^2, and the least squared distance from t to a neighbour.
    `scratch` has room for the bands and the components.
    """
    components, bands = rotations.shape
    e, t = scratch[:bands], scratch[bands:]
    for i in range(len(x)):
        for j in range(bands):
            e[j] = x[i, j] - mean[j]
        value = distance = residual = 0.0
        for a in range(components):
            score = 0.0
            for j in range(bands):
                score += rotations[a, j] * e[j]
            t[a] = score
            value += y_loadings[a] * score
            distance += score * score
        for a in range(components):
            score = t[a]
            for j in range(bands):
                e[j] -= score * loadings[a, j]
        for j in range(bands):
            residual += weights[j] * e[j] * e[j]
        nearest = np.inf
        for k in range(len(neighbours)):
            apart = 0.0
            for a in range(components):
                apart += (t[a] - neighbours[k, a]) ** 2
            nearest = min(nearest, apart)
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = value, distance, residual / bands, nearest
