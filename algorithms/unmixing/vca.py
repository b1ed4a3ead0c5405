"""Endmembers that are pixels: vertex component analysis (Nascimento and Bioucas-Dias 2005)."""

import numpy as np

from ..arrays import Floats, Indices
from .cloud import Cloud

_RUNS = 16
_NEARLY_PURE = 0.75


def vca(points: Floats, rng: np.random.Generator) -> Indices:
    """The rows that are the vertices, from the run whose simplex is the largest.

    Each vertex is the extreme along a random direction orthogonal to the vertices so far.
    """
    k = points.shape[1]
    coordinates = np.ascontiguousarray(points.T)

    def run() -> Indices:
        chosen: list[int] = []
        for _ in range(k):
            spanned = np.linalg.qr(coordinates[:, chosen] if chosen else np.eye(k)[:, -1:])[0]
            direction = rng.normal(size=k)
            direction -= spanned @ (direction @ spanned)
            chosen.append(int(np.abs(direction @ coordinates).argmax()))
        return np.array(chosen)

    return max((run() for _ in range(_RUNS)), key=lambda rows: abs(np.linalg.det(points[rows])))


def mean_shift(cloud: Cloud, simplex: Floats) -> Floats:
    """Move each vertex to the middle of the pixels that noise cannot tell from it, by mean shift.

    The most extreme pure pixel is also the noisiest.
    """
    k = len(simplex)
    whiten = np.linalg.inv(np.linalg.cholesky(cloud.blur[:-1, :-1])).T
    places = cloud.points[:, :-1] @ whiten
    purity = cloud.points @ np.linalg.inv(simplex)
    settled = simplex.copy()
    for i in range(k):
        own = np.flatnonzero(purity[:, i] > _NEARLY_PURE)
        near = own[purity[own, i].argmax(keepdims=True)]
        for _ in range(20):
            distance = ((places[own] - places[near].mean(axis=0)) ** 2).sum(axis=1)
            near, before = own[distance <= max(2.0 * k, distance.min())], near
            if np.array_equal(near, before):
                break
        settled[i] = cloud.points[near].mean(axis=0)
    return settled
