"""Kernel ridge regression with a Gaussian kernel, and its left-out predictions in closed form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, Indices
from .folds import left_out


@dataclass(frozen=True, eq=False)
class KernelRidge:
    """f(x) = sum of weight_i exp(-gamma |x - centre_i|^2). It falls to zero far from them all."""

    centres: Floats
    weights: Floats
    gamma: float

    @classmethod
    def fit(
        cls, x: Floats, y: Floats, folds: Indices, gamma: float, ridge: float
    ) -> tuple[KernelRidge, Floats]:
        """The model, and what a model without each row's fold predicts for that row."""
        kernel = cls(x, np.zeros(len(x)), gamma)._kernel(x)
        inverse = np.linalg.inv(kernel + ridge * np.eye(len(x)))
        weights, predicted = inverse @ y, y.astype(float)
        for out in left_out(folds):
            predicted[out] -= np.linalg.solve(inverse[np.ix_(out, out)], weights[out])
        return cls(x, weights, gamma), predicted

    def predict(self, x: Floats) -> Floats:
        return np.asarray(np.vecdot(self._kernel(x), self.weights))

    def _kernel(self, x: Floats) -> Floats:
        # Not a matrix product, whose rounding depends on the batch that a spectrum comes in.
        offsets, x = self._offsets, x - self.centres[0]
        squares = np.vecdot(x, x)[:, None] - 2 * np.vecdot(x[:, None], offsets)
        return np.asarray(np.exp(-self.gamma * (squares + np.vecdot(offsets, offsets))))

    @cached_property
    def _offsets(self) -> Floats:
        """From the first centre, so that a large common part does not drown the differences."""
        return np.asarray(self.centres - self.centres[0])
