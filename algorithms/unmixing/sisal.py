"""Simplex identification via split augmented Lagrangian (Bioucas-Dias 2009)."""

import numpy as np

from ..arrays import Floats
from .volume import dual, enclosing, log_volume

HINGE_WEIGHT = 100.0  # lambda times the number of pixels, as Lopes chose it


def soft_cost(points: Floats, facets: Floats) -> float:
    """Lopes's equation 4.5: the log volume, and a hinge on every negative abundance."""
    outside = float(np.maximum(-(points @ facets), 0).sum())
    return log_volume(facets) + HINGE_WEIGHT * outside / len(points)


def sisal(points: Floats, start: Floats) -> Floats:
    """Find the simplex of least `soft_cost`, starting from `start`.

    The log volume is linearised, and each proximal problem is solved by splitting off the hinge.

    The split problem alternates a least-squares step for the facets, a soft threshold for the
    abundances and a step of the multipliers.
    """
    n, k = points.shape
    facets = enclosing(points, start, 0.98)
    coordinates = np.ascontiguousarray(points.T)
    moments, total = coordinates @ points / n, np.eye(k)[-1]
    penalty, proximity = 300.0, 10.0
    split = facets.T @ coordinates
    multipliers = np.zeros_like(split)
    cost, stalled = soft_cost(points, facets), 0
    for _ in range(150):
        simplex = dual(facets)
        metric = proximity * simplex.T @ simplex
        solver = np.linalg.inv(metric + penalty * moments)
        pull = metric @ facets + simplex.T
        for _ in range(10):
            trial = solver @ (pull + penalty / n * coordinates @ (split + multipliers).T)
            trial += (total - trial.sum(axis=1))[:, None] / k
            target = trial.T @ coordinates - multipliers
            multipliers = np.clip(-target, 0, HINGE_WEIGHT / penalty)
            split = target + multipliers
        before = cost
        for length in (1, 0.5, 0.25):
            moved = facets + length * (trial - facets)
            if (moved_cost := soft_cost(points, moved)) < cost:
                facets, cost = moved, moved_cost
                break
        stalled = stalled + 1 if before - cost < 1e-6 else 0
        if stalled == 8:
            break
    return dual(facets)
