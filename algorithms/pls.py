"""Partial least squares for one response."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Indices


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
    def fit(cls, x: Floats, y: Floats, components: int, bands: Indices | None = None) -> PLS:
        """Fit by Dayal and MacGregor's (1997) first kernel algorithm, which never deflates x.

        It stops early if the spectra have fewer independent directions than were asked for.
        Given `bands`, only those are regressed on. The loadings still cover every band, so that
        the residual shows a foreign substance wherever it absorbs.
        """
        x_mean, y_mean = x.mean(axis=0), float(y.mean())
        centred = x - x_mean
        used = np.zeros(x.shape[1])
        used[slice(None) if bands is None else bands] = 1
        covariance = (y - y_mean) @ centred * used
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
            covariance = covariance - y_loadings[found] * loadings[found] * used
            found += 1
        return cls(len(x), x_mean, y_mean, rotations[:found], loadings[:found], y_loadings[:found])

    @property
    def components(self) -> int:
        return len(self.y_loadings)

    @property
    def coefficients(self) -> Floats:
        """The regression vector b: y = y_mean + (x - x_mean) @ b."""
        return self.y_loadings @ self.rotations

    def decompose(self, x: Floats) -> tuple[Floats, Floats]:
        """The scores of each spectrum, and what they leave of it."""
        centred = x - self.x_mean
        scores = centred @ self.rotations.T
        return scores, centred - scores @ self.loadings

    def project(self, x: Floats) -> Projection:
        """Predict each spectrum, with its leverage and its residual.

        Leverage is 1/n + t (T'T)^-1 t', so that the calibration's mean is (A + 1) / n.
        """
        scores, unexplained = self.decompose(x)
        return Projection(
            self.y_mean + scores @ self.y_loadings,
            1 / self.samples + np.vecdot(scores, scores),
            np.vecdot(unexplained, unexplained),
        )
