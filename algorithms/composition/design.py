"""D-optimal sets of mixtures, by exchange among the corners and midpoints of the allowed region."""

from itertools import combinations, product
from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Floats
from .bounds import SLACK, Bounds

Model: TypeAlias = Literal["linear", "quadratic"]

MOST_CANDIDATES = 6000
STARTS = 8


def candidates(bounds: Bounds, model: Model, rng: np.random.Generator) -> Floats:
    """List the mixtures that a design may choose from.

    They are every vertex, and for a model that curves, the midpoints of the edges and the centre.
    """
    low, high = bounds.tight.low, bounds.tight.high
    moving = np.flatnonzero(bounds.varies)
    corners = np.array(list(product([False, True], repeat=len(moving) - 1)))
    found = []
    for rest in moving:  # at a vertex, all but one component are at an end of their range
        others = moving[moving != rest]
        points = np.tile(low, (len(corners), 1))
        points[:, others] = np.where(corners, high[others], low[others])
        points[:, rest] += 1 - points.sum(axis=1)
        found.append(
            points[np.abs(points[:, rest].clip(low[rest], high[rest]) - points[:, rest]) < SLACK]
        )
    vertices = _some(np.unique(np.vstack(found).round(10), axis=0), MOST_CANDIDATES // 4, rng)
    if model == "linear":
        return vertices
    ends = np.hstack([np.abs(vertices - end)[:, moving] < SLACK for end in (low, high)]) * 1.0
    first, second = np.nonzero(np.triu(ends @ ends.T >= len(moving) - 2, 1))
    midpoints = _some((vertices[first] + vertices[second]) / 2, MOST_CANDIDATES, rng)
    return np.vstack([vertices, midpoints, vertices.mean(axis=0)])


def _some(points: Floats, most: int, rng: np.random.Generator) -> Floats:
    return points if len(points) <= most else rng.choice(points, most, replace=False)


def terms(mixtures: Floats, bounds: Bounds, model: Model) -> Floats:
    """Build the columns of the model for these mixtures.

    One component follows from the rest, so they span Scheffe's model.
    """
    low, span = bounds.tight.low, bounds.tight.high - bounds.tight.low
    kept = np.argsort(span, kind="stable")[-int(bounds.varies.sum()) : -1]
    coded = list((2 * (mixtures - low)[:, kept] / span[kept] - 1).T)
    columns = [np.ones(len(mixtures)), *coded]
    if model == "quadratic":
        columns += [x * x for x in coded] + [x * y for x, y in combinations(coded, 2)]
    return np.column_stack(columns)


def d_optimal(rows: Floats, runs: int, rng: np.random.Generator) -> list[int]:
    """Which `runs` of these rows X, with repeats, maximise det X'X, by Fedorov's exchange."""
    ridge = 1e-8 * np.eye(rows.shape[1])
    best, best_volume = [], -np.inf
    for _ in range(STARTS):
        chosen = rng.choice(len(rows), runs, replace=runs > len(rows))
        improved = True
        while improved:
            improved = False
            for place in range(runs):
                others = rows[np.delete(chosen, place)]
                # Adding row x multiplies the determinant by 1 + x' (X'X)^-1 x.
                gain = ((rows @ np.linalg.inv(others.T @ others + ridge)) * rows).sum(axis=1)
                if gain.max() > gain[chosen[place]] * (1 + 1e-4):
                    chosen[place], improved = gain.argmax(), True
        if (volume := np.linalg.slogdet(rows[chosen].T @ rows[chosen])[1]) > best_volume:
            best, best_volume = chosen.tolist(), volume
    return best
