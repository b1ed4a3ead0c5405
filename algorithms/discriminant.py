"""Telling two similar materials apart: Fisher's discriminant, with a ridge for few spectra."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Indices
from .matching import material_means

RIDGE = 0.03  # of the mean variance along the directions in which replicates differ
_MOST_REPLICATES = 200


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Fisher's linear discriminant between any pair of some materials."""

    means: Floats
    weights: Floats  # the means, less their centre, over the covariance within materials

    @classmethod
    def fit(cls, x: Floats, member: Indices) -> Discriminant:
        means = material_means(x, member)
        rows = np.flatnonzero(np.bincount(member)[member] > 1)
        rows = rows[:: 1 + len(rows) // _MOST_REPLICATES]
        within, between = x[rows] - means[member[rows]], means - means.mean(axis=0)
        gram = within @ within.T
        if not np.trace(gram) > 0:
            return cls(means, between)
        gram += RIDGE * np.trace(gram) / min(within.shape) * np.eye(len(gram))
        # Woodbury's identity, since there are fewer spectra than bands.
        return cls(means, between - np.linalg.solve(gram, within @ between.T).T @ within)

    def positions(self, x: Floats, first: Indices, second: Indices) -> Floats:
        """Where each spectrum lies between a pair's means: 0 at `first`, and 1 at `second`."""
        direction, origin = self.weights[second] - self.weights[first], self.means[first]
        span = np.vecdot(self.means[second] - origin, direction)
        along = np.vecdot(x - origin, direction)
        positions: Floats = np.divide(along, span, out=np.full_like(along, 0.5), where=span > 0)
        return positions
