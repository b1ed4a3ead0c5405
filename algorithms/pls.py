"""Partial least squares for one response."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats


class Projection(NamedTuple):
    """Per spectrum: the prediction, and how far it lies within and outside the model's space."""

    value: Floats
    leverage: Floats
    residual: Floats  # the sum of squares that the components leave unexplained


@dataclass(frozen=True, eq=False)
class PLS:
    """A mean-centred PLS1 model. Rows of the matrices are components, and columns are bands."""

    samples: int
    x_mean: Floats
    y_mean: float
    rotations: Floats  # scores = (x - x_mean) @ rotations.T; the calibration's have unit length
    loadings: Floats
    y_loadings: Floats

    @classmethod
    def fit(cls, x: Floats, y: Floats, components: int) -> PLS:
        """Dayal and MacGregor's (1997) first kernel algorithm, which never deflates x.

        It stops early if the spectra have fewer independent directions than were asked for.
        """
        x_mean, y_mean = x.mean(axis=0), float(y.mean())
        centred = x - x_mean
        covariance = (y - y_mean) @ centred
        exhausted = 1e-12 * np.linalg.norm(covariance)
        rotations, loadings = np.zeros((2, components, x.shape[1]))
        y_loadings = np.zeros(components)
        found = 0
        while found < components and np.linalg.norm(covariance) > exhausted:
            rotation = covariance - (loadings[:found] @ covariance) @ rotations[:found]
            scores = centred @ rotation
            length = np.linalg.norm(scores)
            rotations[found], loadings[found] = rotation / length, scores @ centred / length
            y_loadings[found] = covariance @ rotations[found]
            covariance = covariance - y_loadings[found] * loadings[found]
            found += 1
        return cls(len(x), x_mean, y_mean, rotations[:found], loadings[:found], y_loadings[:found])

    @property
    def components(self) -> int:
        return len(self.y_loadings)

    def project(self, x: Floats) -> Projection:
        """Leverage is 1/n + t (T'T)^-1 t', so that the calibration's mean is (A + 1) / n."""
        centred = x - self.x_mean
        scores = centred @ self.rotations.T
        unexplained = centred - scores @ self.loadings
        return Projection(
            self.y_mean + scores @ self.y_loadings,
            1 / self.samples + np.vecdot(scores, scores),
            np.vecdot(unexplained, unexplained),
        )

    def path(self, x: Floats) -> tuple[Floats, Floats]:
        """Predictions and residuals with 1, 2, ... components: two arrays of (spectra, A)."""
        unexplained = x - self.x_mean
        scores = unexplained @ self.rotations.T
        residuals = np.empty_like(scores)
        for a in range(self.components):
            unexplained -= np.outer(scores[:, a], self.loadings[a])
            residuals[:, a] = np.vecdot(unexplained, unexplained)
        return self.y_mean + np.cumsum(scores * self.y_loadings, axis=1), residuals
