"""Building a one-class reference whose limits hold on batches that it has not seen.

A PCA model fits its own spectra far better than the next batch's. So the two distances get their
distributions from left-out groups, and the false-alarm rate is measured one level further out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.axis import Range
from ...algorithms.blas import one_thread
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError, listed
from ...algorithms.folds import BLOCKS, is_lopsided, left_out, material_folds
from ...algorithms.simca import ScaledChiSquared, Subspace, full_distance_limit
from ...algorithms.spectra import Spectra
from ...algorithms.steps import AnyStep
from ..names import as_text
from .conformity import ConformityMethod
from .preprocessing import reference_recipe
from .training import Training, quiet_calibration

FEWEST_SPECTRA, ADVISED_SPECTRA, ADVISED_GROUPS = 5, 20, 3
MOST_COMPONENTS = 10
WORTH_A_COMPONENT = 0.1  # the share of the left-out residual that one more must explain
TOLERATED = 5  # times alpha: with more false alarms than this, the limit is widened
WIDEST = 1.5  # and by no more than this
STRAY = 6.0  # times the usual distance from the median spectrum
MOST_STRAYS = 0.2  # as a share; more are a second sort of sample


class _Limits(NamedTuple):
    components: int
    mahalanobis: ScaledChiSquared
    residual: ScaledChiSquared
    residual_spreads: Floats


@dataclass(frozen=True, eq=False)
class _Reference:
    """Spectra to cross-validate on. Each call takes the rows that it may learn from."""

    spectra: Spectra
    groups: tuple[str, ...]
    chain: Chain
    components: int | None

    def group_folds(self, rows: Indices) -> Indices | None:
        """None if there are no groups to leave out, or one would take nearly all with it."""
        groups = [self.groups[row] for row in rows] if self.groups else []
        if len(set(groups)) < 2:
            return None
        folds = material_folds(np.zeros_like(rows), groups) % BLOCKS
        return None if is_lopsided(folds) else folds

    def splits(self, rows: Indices) -> Iterator[tuple[Indices, Indices]]:
        folds = self.group_folds(rows)
        if folds is None:
            folds = material_folds(np.zeros_like(rows), ())
        return ((rows[~out], rows[out]) for out in left_out(folds))

    def model(self, rows: Indices, components: int) -> tuple[Subspace, Floats]:
        """The model of `rows`, and every spectrum as it is preprocessed for that model."""
        x = self.chain.fit(self.spectra.take(rows)).apply(self.spectra).values
        return Subspace.fit(x[rows], components), x

    def limits(self, rows: Indices) -> _Limits:
        most = self.components or int(np.clip(len(rows) // 5, 1, MOST_COMPONENTS))
        folds = []
        for kept, out in self.splits(rows):
            subspace, x = self.model(kept, most)
            folds.append((subspace, x[out]))

        def project(components: int) -> tuple[Floats, Floats]:
            h, misses = zip(*(each.first(components).project(x) for each, x in folds), strict=True)
            return np.concatenate(h), np.concatenate(misses)

        components = self.components or 1
        h, misses = project(components)
        while components < most:
            more = project(components + 1)
            if np.sum(more[1] ** 2) >= (1 - WORTH_A_COMPONENT) * np.sum(misses**2):
                break
            components, (h, misses) = components + 1, more
        squares = (misses**2).mean(axis=0)
        spreads = np.sqrt(np.maximum(squares, max(np.median(squares), 1e-300)))
        q = np.vecdot(misses, misses)
        return _Limits(components, ScaledChiSquared.fit(h), ScaledChiSquared.fit(q), spreads)

    def trial(self, kept: Indices, out: Indices, alpha: float) -> Floats:
        """The full distances of `out`, over the limit, in a reference built from `kept` alone."""
        components, mahalanobis, residual, _ = self.limits(kept)
        subspace, x = self.model(kept, components)
        h, q = subspace.distances(x[out])
        with np.errstate(over="ignore"):
            full = mahalanobis.weigh(h) + residual.weigh(q)
        return full / full_distance_limit(mahalanobis, residual, alpha)


@one_thread()
def build_conformity(
    spectra: Spectra | Sequence[Spectra],
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[AnyStep] | None = None,
    components: int | None = None,
    alpha: float = 0.01,
    product: str | None = None,
    group_column: str | None = None,
) -> ConformityMethod:
    """A reference for the one product that all of `spectra` are.

    `alpha` is the share of good samples that may be refused. With a `product` name, the method
    also verifies claims.
    """
    if not 1e-6 <= alpha <= 0.5:
        raise InputError(f"alpha is a false-alarm rate from 0.000001 to 0.5, not {alpha:g}.")
    if product is not None and not product.strip():
        raise InputError("The product's name is blank.")
    whole = quiet_calibration(spectra, ids, ranges, None, groups)
    if (count := len(whole.ids)) < FEWEST_SPECTRA:
        raise InputError(
            f"A reference needs at least {FEWEST_SPECTRA} spectra to learn how the product "
            f"varies, and there are {count}. For fewer, build an identity method."
        )
    batches = () if groups is None else as_text(groups)
    labels = (" ".join((product or "").split()),) * count
    training = Training(
        whole.absorbance.values, tuple(whole.ids), labels, batches, None, group_column
    )
    chosen = reference_recipe(whole.absorbance) if steps is None else steps
    features = whole.preprocess(chosen)[1].values
    stray = _strays(features)
    rows = np.flatnonzero(~stray)
    most = min(len(rows) // 2 - 1, features.shape[1] - 1)
    if components is not None and not 1 <= components <= most:
        raise InputError(f"These spectra support 1 to {most} components, not {components}.")

    fitted, _ = whole.take(rows).preprocess(chosen)
    reference = _Reference(whole.absorbance, batches, Chain(chosen), components)
    components, mahalanobis, residual, spreads = reference.limits(rows)
    if not residual.mean > 1e-20 * np.vecdot(features, features).mean():
        raise InputError(
            "The reference spectra are copies, or differ without any noise. Measure separate "
            "samples of the product."
        )
    trials = [reference.trial(kept, out, alpha) for kept, out in reference.splits(rows)]
    widening = _widening(trials, alpha)
    suspects = tuple(whole.ids[row] for row in np.flatnonzero(stray))
    alarms = len(suspects) + sum(
        int(np.sum(trial > _widening(trials[:fold] + trials[fold + 1 :], alpha)))
        for fold, trial in enumerate(trials)
    )
    proven = 0 if reference.group_folds(rows) is None else len(set(batches))
    apart = [whole.ids[row] for row in rows[_apart(features[rows])]]
    return ConformityMethod(
        whole.intake,
        fitted,
        training,
        reference.model(rows, components)[0],
        mahalanobis,
        residual,
        spreads,
        limit=widening * full_distance_limit(mahalanobis, residual, alpha),
        review_limit=widening * full_distance_limit(mahalanobis, residual, alpha / 100),
        alpha=alpha,
        left_out=count,
        false_alarms=alarms,
        product=labels[0] or None,
        suspects=suspects,
        warnings=tuple(_warnings(count, proven, suspects, apart, alarms, alpha)),
    )


def _widening(trials: list[Floats], alpha: float) -> float:
    """Real batches have longer tails than chi-squared. Allow for that where trials show it."""
    needed = np.quantile(np.concatenate(trials), 1 - min(TOLERATED * alpha, 0.5), method="lower")
    return float(np.clip(needed, 1, WIDEST))


def _strays(x: Floats) -> Mask:
    """Spectra so far from the rest that a model which held them would let other things in."""
    distances = _from_middle(x)
    stray: Mask = distances > STRAY * np.median(distances)
    return stray if stray.mean() <= MOST_STRAYS else np.zeros_like(stray)


def _apart(x: Floats) -> Indices:
    """The fewer of two sorts of spectra, if a wide gap parts them and both are too many to be
    strays. Nothing says which sort is right, so both stay in."""
    scores = x @ Subspace.fit(x, 1).loadings[0]
    order = np.argsort(scores)
    gaps = np.diff(scores[order])
    fewer, more = sorted(np.split(order, [int(gaps.argmax()) + 1]), key=len)
    if len(fewer) <= max(2, MOST_STRAYS * len(x)):
        return fewer[:0]
    usual = min(float(np.median(_from_middle(x[side]))) for side in (fewer, more))
    return np.sort(fewer) if gaps.max() > STRAY * usual else fewer[:0]


def _from_middle(x: Floats) -> Floats:
    return np.asarray(np.linalg.norm(x - np.median(x, axis=0), axis=1))


def _warnings(
    count: int,
    groups: int,
    suspects: Sequence[str],
    apart: Sequence[str],
    alarms: int,
    alpha: float,
) -> Iterator[str]:
    if suspects:
        yield f"Left out, as unlike the rest of the reference: {listed(suspects)}. Check them."
    if apart:
        yield (
            f"The reference holds two sorts of spectra, and both will pass. {len(apart)} lie far "
            f"from the rest: {listed(apart)}. Check that they are the same product."
        )
    if count < ADVISED_SPECTRA:
        yield f"With {count} spectra the limits are rough. Use {ADVISED_SPECTRA} or more."
    if groups < ADVISED_GROUPS:
        yield (
            "The limits may not hold on new batches. Build from at least "
            f"{ADVISED_GROUPS} of about equal size, and name them with --group."
        )
    if alarms > max(2, TOLERATED * alpha * count):
        yield (
            f"{alarms} of {count} left-out spectra were refused, where {alpha:.2%} was intended. "
            "The batches differ from one another, so add more."
        )
