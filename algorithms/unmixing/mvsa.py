"""Minimum volume simplex analysis (Li and Bioucas-Dias 2008; Li et al. 2015).

It minimises the same cost as SISAL, by sequential quadratic programming with an interior-point
solver.
"""

import numpy as np
from scipy.linalg import block_diag

from ..arrays import Floats
from .sisal import HINGE_WEIGHT, soft_cost
from .volume import closed_steps, dual, enclosing


def mvsa(points: Floats, start: Floats) -> Floats:
    """Find the simplex of least `soft_cost`, starting from `start`."""
    facets = enclosing(points, start, 0.98)
    cost = soft_cost(points, facets)
    for _ in range(40):
        change, before = _quadratic_step(points, facets), cost
        for length in 0.5 ** np.arange(10):
            if (trial := soft_cost(points, facets + length * change)) < cost:
                facets, cost = facets + length * change, trial
                break
        if before - cost < 1e-5:
            break
    return dual(facets)


def _quadratic_step(points: Floats, facets: Floats) -> Floats:
    """The change that minimises the hinge plus a convex quadratic model of the log volume.

    Each abundance is written as `inside - outside`, both positive, with the multipliers `force`
    and `weight - force`. Newton steps follow the central path on which their products are equal.
    """
    n, k = points.shape
    x, weight, steps = np.ascontiguousarray(points.T), HINGE_WEIGHT / n, closed_steps(k)
    simplex = dual(facets)
    metric = simplex.T @ simplex
    change, shares = np.zeros((k, k)), facets.T @ x
    inside, outside = np.maximum(shares, 0) + 0.05, np.maximum(-shares, 0) + 0.05
    force = weight * outside / (inside + outside)
    for _ in range(60):
        slack = weight - force
        gap = float(np.vdot(inside, force) + np.vdot(outside, slack))
        if gap < 1e-6:
            break
        goal = 0.15 * gap / (2 * n * k)
        stiffness = 1 / (inside / force + outside / slack)
        miss = goal / force - goal / slack - shares - change @ x
        hessian = block_diag(*(metric + (x * row) @ points for row in stiffness))
        downhill = simplex - change @ metric + (force + stiffness * miss) @ points
        move = steps @ np.linalg.solve(steps.T @ hessian @ steps, steps.T @ downhill.ravel())
        d_force = stiffness * (miss - move.reshape(k, k) @ x)
        d_inside = (goal - inside * d_force) / force - inside
        d_outside = (goal + outside * d_force) / slack - outside
        pairs = (d_inside, inside), (d_outside, outside), (d_force, force), (-d_force, slack)
        length = 0.99 / max(0.99, *(-float((step / value).min()) for step, value in pairs))
        change += length * move.reshape(k, k)
        inside += length * d_inside
        outside += length * d_outside
        force += length * d_force
    return change.T
