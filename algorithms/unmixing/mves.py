"""The minimum-volume enclosing simplex (Chan, Chi, Huang and Ma 2009)."""

from itertools import combinations

import numpy as np
import scipy  # its subpackages load on first use

from ..arrays import Floats
from .volume import dual, enclosing, log_volume

_BATCH = 20  # constraints added at a time


def mves(points: Floats, start: Floats) -> Floats:
    """Find the smallest simplex that holds every point, starting from `start`.

    The determinant is linear in one facet, by its cofactors, so each facet in turn is the answer to
    a linear programme.

    A second facet takes up the change, to keep the sum. The paper always uses the last; taking
    every pair stalls less often.
    """
    k = len(start)
    facets = enclosing(points, start)
    for _ in range(30):
        before = log_volume(facets)
        for i, j in combinations(range(k), 2):
            cofactors = dual(facets)
            change = _exchange(points, points @ facets[:, [i, j]], cofactors[i] - cofactors[j])
            facets[:, i] += change
            facets[:, j] -= change
        if before - log_volume(facets) < 1e-6:
            break
    return dual(facets)


def _exchange(points: Floats, shares: Floats, gain: Floats) -> Floats:
    """Maximise gain . d, where -shares[:, 0] <= points d <= shares[:, 1].

    Few pixels bind, so the programme starts with the nearest and adds those that it violates. The
    paper's second programme, for a negative determinant, only swaps the two facets.
    """
    rows, limits = np.vstack([-points, points]), np.maximum(shares.T.ravel(), 0)
    held = np.argsort(limits)[: 10 * _BATCH]
    while True:
        answer = scipy.optimize.linprog(-gain, rows[held], limits[held], bounds=(-10, 10))
        if not answer.success:
            return np.zeros(len(gain))
        excess = rows @ answer.x - limits
        excess[held] = 0
        broken = np.flatnonzero(excess > 1e-7)
        if not len(broken):
            return np.asarray(answer.x)
        held = np.append(held, broken[np.argsort(-excess[broken])[:_BATCH]])
