"""Data-driven SIMCA (Pomerantsev and Rodionova 2014): one class as a PCA model and two distances.

The Mahalanobis distance h lies within the components, and the residual q lies outside them. Each
is taken as a scaled chi-squared variable, so their weighted sum is one too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load on first use

from .arrays import Floats

_FREEDOMS = np.geomspace(1, 250, 100)


@dataclass(frozen=True, eq=False)
class Subspace:
    """A PCA model of one class."""

    mean: Floats
    loadings: Floats  # (components, bands), orthonormal
    variances: Floats  # of the scores

    @classmethod
    def fit(cls, x: Floats, components: int) -> Subspace:
        """Fit `components` principal components, or as many as these spectra vary in."""
        mean = x.mean(axis=0)
        centred = x - mean
        wide = len(x) < x.shape[1]  # the smaller of the two products has the same eigenvalues
        squares, vectors = np.linalg.eigh(centred @ centred.T if wide else centred.T @ centred)
        least = max(1e-12 * squares[-1], 1e-24 * float(np.vdot(x, x)))
        count = min(components, np.count_nonzero(squares > least))
        squares, vectors = squares[::-1][:count], vectors.T[::-1][:count]
        loadings = vectors @ centred / np.sqrt(squares)[:, None] if wide else vectors
        return cls(mean, np.ascontiguousarray(loadings), squares / max(len(x) - 1, 1))

    def first(self, components: int) -> Subspace:
        return Subspace(self.mean, self.loadings[:components], self.variances[:components])

    def project(self, x: Floats) -> tuple[Floats, Floats]:
        """The squared Mahalanobis distances, and the residual spectra."""
        centred = x - self.mean
        # Not matrix products, whose rounding depends on the batch that a spectrum comes in.
        scores = np.vecdot(centred[:, None], self.loadings)
        for score, loading in zip(scores.T, self.loadings, strict=True):
            centred -= score[:, None] * loading
        return (scores**2 / self.variances).sum(axis=1), centred

    def distances(self, x: Floats) -> tuple[Floats, Floats]:
        """The Mahalanobis distance h and the residual q of each spectrum, both squared."""
        mahalanobis, residuals = self.project(x)
        return mahalanobis, np.vecdot(residuals, residuals)


@dataclass(frozen=True)
class ScaledChiSquared:
    """A distance u for which `freedom` u / `mean` is chi-squared."""

    mean: float
    freedom: float

    @classmethod
    def fit(cls, u: Floats) -> ScaledChiSquared:
        """Fit by moments, with the tail cut so that a few odd samples cannot widen the limit."""
        rough = cls._from_quartiles(u)
        cut = np.minimum(u / rough.mean, scipy.special.chdtri(rough.freedom, 0.01) / rough.freedom)
        mean = max(float(cut.mean()), 1e-6)
        freedom = 2 / max(float((cut / mean).var(ddof=1)), 2 / _FREEDOMS[-1])
        return cls(mean * rough.mean, float(max(freedom, 1)))

    @classmethod
    def by_moments(cls, u: Floats) -> ScaledChiSquared:
        """Fit from the plain mean and variance, as the paper does."""
        mean = max(float(u.mean()), 1e-300)
        freedom = 2 / max(float((u / mean).var(ddof=1)), 2 / _FREEDOMS[-1])
        return cls(mean, float(max(freedom, 1)))

    @classmethod
    def _from_quartiles(cls, u: Floats) -> ScaledChiSquared:
        low, median, high = np.maximum(np.quantile(u, [0.25, 0.5, 0.75]), 1e-300)
        quartiles = scipy.special.chdtri(_FREEDOMS, [[0.75], [0.5], [0.25]])
        sharpness = quartiles[1] / (quartiles[2] - quartiles[0])  # it rises with the freedom
        freedom = float(np.interp(median / max(high - low, 1e-6 * median), sharpness, _FREEDOMS))
        return cls(float(median * freedom / scipy.special.chdtri(freedom, 0.5)), freedom)

    @property
    def scale(self) -> float:
        """The distance that `weigh` takes to 1."""
        return self.mean / self.freedom

    def weigh(self, u: Floats) -> Floats:
        return self.freedom * u / self.mean


def full_distance_limit(h: ScaledChiSquared, q: ScaledChiSquared, alpha: float) -> float:
    """What the sum of the two weighed distances exceeds with probability `alpha`."""
    return float(scipy.special.chdtri(h.freedom + q.freedom, alpha))
