"""A kernel discriminant: ridge regression on 0 for one class and 1 for the others.

The Gaussian kernel is about three times as wide as the class, so the boundary bends only gently.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats

GAMMA = 0.05  # over the class's variance
RIDGE = 0.0015


@dataclass(frozen=True, eq=False)
class KernelRidge:
    """A fitted discriminant, f(x) = sum of weight_i exp(-gamma |x - centre_i|^2)."""

    centres: Floats
    weights: Floats
    gamma: float

    @classmethod
    def fit(cls, own: Floats, others: Floats) -> KernelRidge:
        x, y = np.vstack([own, others]), np.r_[np.zeros(len(own)), np.ones(len(others))]
        gamma, offsets = GAMMA / float(own.var(axis=0).sum()), x - x[0]
        squares = np.vecdot(offsets, offsets)
        kernel = np.exp(-gamma * (squares[:, None] - 2 * offsets @ offsets.T + squares))
        return cls(x, np.linalg.solve(kernel + RIDGE * np.eye(len(x)), y), gamma)

    def scores(self, x: Floats) -> Floats:
        # Not matrix products, whose rounding depends on the batch that a spectrum comes in.
        x, (offsets, squares) = x - self.centres[0], self._offsets
        distances = np.vecdot(x, x)[:, None] - 2 * np.vecdot(x[:, None], offsets) + squares
        return np.asarray(np.vecdot(np.exp(-self.gamma * distances), self.weights))

    @cached_property
    def _offsets(self) -> tuple[Floats, Floats]:
        """The centres less the first, and their squared lengths.

        Without the subtraction, what all share would swamp the differences.
        """
        offsets = self.centres - self.centres[0]
        return offsets, np.vecdot(offsets, offsets)
