"""Fisher's discriminant between one class and others that may lie on several sides of it.

The others are grouped by their direction from the class, and each group gets a direction of its
own. The covariance is pooled, and drawn towards a sphere because there are few spectra.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load on first use

from .arrays import Floats
from .simca import Subspace

SHRINKAGE = 0.1
MOST_SIDES = 16
_FURTHEST = 1.5  # times the class's radius: the near ones are hard, and must not be outweighed


@dataclass(frozen=True, eq=False)
class SidedDiscriminant:
    """A discriminant with one direction for each side on which the other classes lie."""

    mean: Floats  # of the class
    weights: Floats  # (sides, bands)

    @classmethod
    def fit(cls, own: Floats, others: Floats, most: int = MOST_SIDES) -> SidedDiscriminant:
        mean = own.mean(axis=0)
        own, others = own - mean, others - mean
        furthest = _FURTHEST * np.sqrt(np.vecdot(own, own).mean())
        others = others * (furthest / np.maximum(np.linalg.norm(others, axis=1), furthest))[:, None]
        side = np.arange(len(others))
        if len(others) > most:
            tree = scipy.cluster.hierarchy.ward(_unit(_whitener(own)(others)))
            side = scipy.cluster.hierarchy.fcluster(tree, most, "maxclust") - 1
        centres = np.array([others[side == each].mean(axis=0) for each in range(side.max() + 1)])
        whiten = _whitener(np.vstack([own, others - centres[side]]))
        return cls(mean, whiten(_unit(whiten(centres))))

    def scores(self, x: Floats) -> Floats:
        """How far each row lies towards its nearest side, in about the class's deviations."""
        # Not a matrix product, whose rounding depends on the batch that a spectrum comes in.
        return np.asarray(np.vecdot((x - self.mean)[:, None], self.weights).max(axis=1))


def _whitener(cloud: Floats) -> Callable[[Floats], Floats]:
    """The inverse square root of the cloud's shrunken covariance, as a function of rows."""
    subspace = Subspace.fit(cloud, min(cloud.shape))
    loadings, variances = subspace.loadings, subspace.variances
    floor = SHRINKAGE * variances.sum() / cloud.shape[1]
    gains = ((1 - SHRINKAGE) * variances + floor) ** -0.5 - floor**-0.5
    return lambda rows: rows * floor**-0.5 + (rows @ loadings.T * gains) @ loadings


def _unit(rows: Floats) -> Floats:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300))
