"""Fitting a one-class model whose pass limit is no wider than the evidence.

A PCA model fits its own spectra far better than the next batch's, so the two distances get their
distributions from left-out groups. With few spectra or few groups those are wide and unsure. That
doubt goes into `review`: a pass must also lie within reach of the textbook limit, which comes from
the model's own spectra.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError
from ...algorithms.folds import BLOCKS, is_lopsided, left_out, material_folds
from ...algorithms.simca import ScaledChiSquared, Subspace, full_distance_limit
from ...algorithms.spectra import Spectra

LEAST_ALPHA = 0.01  # of a pass limit; a smaller alpha widens only `review`
ADVISED_SPECTRA = 20
MOST_COMPONENTS = 10
WORTH_A_COMPONENT = 0.1  # the share of the left-out residual that each must explain, on average
WIDEST = 1.5  # times the chi-squared limit, however long the left-out spectra show the tail to be
THIN, MOST_REACH = 12, 2.5  # up to THIN spectra, the textbook limit; then it grows with them


class OneClass(NamedTuple):
    """A fitted one-class model, with the same fields as a `ConformityMethod`."""

    chain: Chain
    subspace: Subspace
    mahalanobis: ScaledChiSquared
    residual: ScaledChiSquared
    residual_spreads: Floats
    limit: float
    review_limit: float
    narrowing: tuple[float, float]

    def passes(self, absorbance: Spectra) -> Mask:
        with np.errstate(all="ignore"):
            h, q = self.subspace.distances(self.chain.apply(absorbance).values)
            return self.mahalanobis.weigh(h) + self.residual.weigh(q) <= self.limit


def review_widening(count: int) -> float:
    """How many times further `review` reaches, for a reference of so few spectra."""
    return max(1.0, ADVISED_SPECTRA / count)


@dataclass(frozen=True, eq=False)
class Learner:
    """Fits one-class models to chosen rows of a reference's spectra, by cross-validation."""

    spectra: Spectra
    groups: tuple[str, ...]
    chain: Chain
    components: int | None
    alpha: float

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.spectra))

    def group_folds(self, rows: Indices) -> Indices | None:
        """Folds that keep groups whole.

        None if there are no groups to leave out, or one would take nearly all with it.
        """
        groups = [self.groups[row] for row in rows] if self.groups else []
        if len(set(groups)) < 2:
            return None
        folds = material_folds(np.zeros_like(rows), groups) % BLOCKS
        return None if is_lopsided(folds) else folds

    def folds(self, rows: Indices) -> Indices:
        folds = self.group_folds(rows)
        return material_folds(np.zeros_like(rows), ()) if folds is None else folds

    def splits(self, rows: Indices) -> Iterator[tuple[Indices, Indices]]:
        return ((rows[~out], rows[out]) for out in left_out(self.folds(rows)))

    def fit(self, rows: Indices) -> OneClass:
        components, h, misses = self._left_out(rows)
        chain, subspace, x = self._model(rows, components)
        q, squares = np.vecdot(misses, misses), (misses**2).mean(axis=0)
        mahalanobis, residual = ScaledChiSquared.fit(h), ScaledChiSquared.fit(q)
        if len(rows) == len(x) and not residual.mean > 1e-20 * np.vecdot(x, x).mean():
            raise InputError(
                "The reference spectra are copies, or differ without any noise. Measure separate "
                "samples of the product."
            )
        alpha = max(self.alpha, LEAST_ALPHA)
        nominal = full_distance_limit(mahalanobis, residual, alpha)
        with np.errstate(over="ignore"):
            shown = _shown_quantile(mahalanobis.weigh(h) + residual.weigh(q), alpha)
        widening = float(np.clip(shown / nominal, 1, WIDEST))

        own = [ScaledChiSquared.by_moments(u) for u in subspace.distances(x[rows])]
        reach = np.clip(len(x) / THIN, 1, MOST_REACH) * full_distance_limit(own[0], own[1], alpha)
        along, across = (
            min(1.0, float(reach * near.scale / (widening * nominal * far.scale)))
            for near, far in zip(own, (mahalanobis, residual), strict=True)
        )
        furthest = full_distance_limit(mahalanobis, residual, self.alpha / 100)
        return OneClass(
            chain,
            subspace,
            replace(mahalanobis, mean=along * mahalanobis.mean),
            replace(residual, mean=across * residual.mean),
            np.sqrt(np.maximum(squares, max(np.median(squares), 1e-300))),
            widening * nominal,
            widening * furthest * review_widening(len(x)),
            (along, across),
        )

    def _model(self, rows: Indices, components: int) -> tuple[Chain, Subspace, Floats]:
        """The model of `rows`, and every spectrum as it is preprocessed for that model."""
        chain = self.chain.fit(self.spectra.take(rows))
        x = chain.apply(self.spectra).values
        return chain, Subspace.fit(x[rows], components), x

    def _left_out(self, rows: Indices) -> tuple[int, Floats, Floats]:
        """The number of components, with each row's h and residual when it is left out."""
        most = self.components or int(np.clip(len(rows) // 5, 1, MOST_COMPONENTS))
        folds = []
        for kept, out in self.splits(rows):
            _, subspace, x = self._model(kept, most)
            folds.append((subspace, x[out]))

        def project(components: int) -> tuple[Floats, Floats]:
            h, misses = zip(*(each.first(components).project(x) for each, x in folds), strict=True)
            return np.concatenate(h), np.concatenate(misses)

        def cost(components: int) -> float:
            return float(
                np.sum(project(components)[1] ** 2) / (1 - WORTH_A_COMPONENT) ** components
            )

        components = self.components or min(range(1, most + 1), key=cost)
        return components, *project(components)


def _shown_quantile(distances: Floats, alpha: float) -> float:
    """The full distance that `alpha` of good samples exceed, as far as left-out ones show it.

    h and q tend to rise together, so their sum is fitted again. Real batches also have long tails,
    which count for as much as they prove with 95% confidence.
    """
    count, fitted = len(distances), ScaledChiSquared.fit(distances)
    by_chance = int(np.sum(scipy.special.bdtrc(np.arange(count), count, alpha) > 0.05))
    proven = np.sort(distances)[max(count - 1 - by_chance, 0)]
    return float(max(proven, fitted.scale * scipy.special.chdtri(fitted.freedom, alpha)))
