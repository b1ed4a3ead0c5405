"""The pixels as points in the k - 1 dimensions that a simplex of k endmembers spans."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats
from ..eigen import principal
from ..errors import InputError
from .geometry import Geometries, Geometry
from .subspace import Moments, blocks, noise_edge

_DIM = 0.2  # of the mean brightness
_BLACK = 0.05  # the direction of a pixel darker than this is mostly noise


@dataclass(frozen=True, eq=False)
class Cloud:
    """The pixels as points, with k - 1 uncorrelated coordinates of unit variance and a last of 1.

    A simplex is a square matrix with a vertex in each row, so `points @ inv(simplex)` are
    abundances that sum to one. The columns of that inverse are called its facets.
    """

    points: Floats  # (n, k)
    brightness: Floats  # (n,), all ones unless the geometry is shaded
    to_spectra: Floats  # (k, bands): a pixel is brightness * point @ to_spectra
    blur: Floats  # (k, k), the covariance of a point's error
    geometry: Geometry
    weakest: float  # the variance of the weakest dimension kept, over the most that noise gives
    leftover: float  # the same for the strongest dimension left out

    @classmethod
    def of(cls, pixels: Array, moments: Moments, geometries: Geometries, k: int) -> Cloud:
        """Project on the best affine set, or through the dark point if the pixels form a cone."""
        if (ways := int((geometries.plain.variances > geometries.floor).sum())) < k - 1:
            raise InputError(
                f"The pixels are mixtures of only {ways + 1} spectra, so they cannot give {k}. "
                "Ask for fewer components."
            )
        geometry = geometries.best(k)
        scores, levels = _project(pixels, geometry, k)
        normal = _hyperplane(scores) if geometry.shaded else None
        if geometry.shaded and normal is None:
            geometry = geometries.best(k, may_shade=False)
            scores, levels = _project(pixels, geometry, k)
        basis = geometry.axes[: geometry.dimensions(k)]
        if normal is None:
            brightness, axes, errors = np.ones(len(scores)), np.eye(k - 1), np.eye(k - 1)
            centre = scores.mean(axis=0)
            origin = moments.mean @ geometry.whiten
        else:
            lit = scores @ normal > _BLACK
            brightness, levels = scores[lit] @ normal, levels[lit]
            scores = scores[lit] / brightness[:, None]
            centre, axes = scores.mean(axis=0), principal(np.cov(scores.T))[1][: k - 1]
            errors, origin = axes - np.outer(axes @ centre, normal), centre @ basis
        points = np.ones((len(scores), k))
        points[:, :-1] = (scores - centre) @ axes.T
        size = points[:, :-1].std(axis=0)
        points[:, :-1] /= size
        to_spectra = np.vstack([size[:, None] * axes @ basis, origin]) * geometry.unit
        if geometry.offset:  # give back the part of the baseline that follows composition
            to_spectra += np.linalg.lstsq(points * brightness[:, None], levels)[0][:, None]
        ceiling, left = geometries.ceiling(k), float(geometry.outside(k)[0])
        # Whatever blurs the pixels outside the subspace, noise or not, blurs them within it too.
        errors = errors / size[:, None] * np.sqrt(max(ceiling, left) / noise_edge(moments))
        kept = float(geometry.variances[len(basis) - 1])
        blur = np.pad(errors @ errors.T, (0, 1))
        return cls(points, brightness, to_spectra, blur, geometry, kept / ceiling, left / ceiling)

    def spectra(self, simplex: Floats) -> Floats:
        """The vertices as spectra, each as bright as the pixels that are mostly of it."""
        leaning = np.clip(self.points @ np.linalg.inv(simplex), 0, 1) ** 8
        brightness = (self.brightness @ leaning + 1e-9) / (leaning.sum(axis=0) + 1e-9)
        return np.asarray(brightness[:, None] * simplex @ self.to_spectra)

    def outside(self, simplex: Floats) -> float:
        """How far the average pixel lies outside: the sum of its negative abundances."""
        shares = self.points @ np.linalg.inv(simplex)
        return float(np.maximum(-shares, 0).sum() / len(shares))

    def deviations(self, facets: Floats) -> Floats:
        """The standard deviation that noise gives each abundance."""
        return np.asarray(np.sqrt(np.einsum("ji,jk,ki->i", facets, self.blur, facets)))


def _project(pixels: Array, geometry: Geometry, k: int) -> tuple[Floats, Floats]:
    """Each pixel's scores, and the level of the baseline that `whiten` would remove."""
    weights = geometry.unit**-2
    onto = geometry.whiten @ geometry.axes[: geometry.dimensions(k)].T
    onto = np.column_stack([onto, weights / weights.sum()])
    both = np.vstack([block @ onto for block in blocks(pixels)])
    return both[:, :-1], both[:, -1]


def _hyperplane(scores: Floats) -> Floats | None:
    """The u of the dark point transform x / (x . u), or None if the pixels are not a cone.

    Where shading is independent of composition, the least-squares u keeps the endmembers' true
    scale. Where it is not, that u can graze the cone, and the mean's direction is safe.
    """
    mean = scores.mean(axis=0)
    fitted = np.linalg.lstsq(scores.T @ scores / len(scores), mean)[0]
    if np.quantile(scores @ fitted, 0.001) > _DIM:
        return np.asarray(fitted / (fitted @ mean))
    normal: Floats = mean / max(mean @ mean, np.finfo(float).tiny)
    return normal if np.quantile(scores @ normal, 0.001) > -_BLACK and normal.any() else None
