"""A PLS prediction with its diagnostics. A spectrum gives the same bits alone as in a batch."""

import numpy as np

from ..arrays import Array
from .jit import kernel, summing


@summing
def _dot(x: Array, y: Array) -> float:
    total = 0.0
    for j in range(len(x)):
        total += x[j] * y[j]
    return total


@summing
def _weighted_squares(weights: Array, x: Array) -> float:
    total = 0.0
    for j in range(len(x)):
        total += weights[j] * x[j] * x[j]
    return total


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
        value = distance = 0.0
        for a in range(components):
            t[a] = score = _dot(rotations[a], e)
            value += y_loadings[a] * score
            distance += score * score
        for a in range(components):
            score = t[a]
            for j in range(bands):
                e[j] -= score * loadings[a, j]
        residual = _weighted_squares(weights, e)
        nearest = np.inf
        for k in range(len(neighbours)):
            apart = 0.0
            for a in range(components):
                apart += (t[a] - neighbours[k, a]) ** 2
            nearest = min(nearest, apart)
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = value, distance, residual / bands, nearest
