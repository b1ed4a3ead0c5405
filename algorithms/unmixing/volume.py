"""The simplex arithmetic that the minimum-volume algorithms share.

Their unknown is the inverse of the simplex, a facet in each column (the transpose of Q in Lopes's
equation 4.4). Abundances sum to one if the columns sum to (0, ..., 0, 1).
"""

import numpy as np

from ..arrays import Floats


def dual(matrix: Floats) -> Floats:
    """The facets of a simplex, or the simplex of some facets."""
    return np.asarray(np.linalg.inv(matrix), np.float64)


def enclosing(points: Floats, simplex: Floats, share: float = 1.0) -> Floats:
    """The facets of `simplex`, each moved until that share of the points lies within it."""
    facets = dual(simplex)
    lowest = np.quantile(points @ facets, 1 - share, axis=0)
    facets[-1] -= lowest
    return np.asarray(facets / (1 - lowest.sum()))


def log_volume(facets: Floats) -> float:
    return -float(np.linalg.slogdet(facets)[1])


def closed_steps(k: int) -> Floats:
    """An orthonormal basis, in columns, of the changes to the facets that keep their sum.

    A change is flattened facet by facet, as `change.T.ravel()`.
    """
    return np.kron(np.linalg.svd(np.ones((1, k)))[2][1:].T, np.eye(k))
