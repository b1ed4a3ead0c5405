"""Cross-validation that keeps groups whole and fits preprocessing inside each fold."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from .arrays import Floats, Indices, Mask
from .blas import one_thread
from .chain import Chain
from .spectra import Spectra

_MOST_VALUES = 1 << 22  # in the scores of the folds that are fitted together


def tolerance(samples: int) -> float:
    """The ratio of two RMS errors that chance explains, by an F test at 95%."""
    return float(np.sqrt(scipy.special.fdtri(samples, samples, 0.95)))


@dataclass(frozen=True, eq=False)
class CrossValidation:
    errors: Floats  # of each sample while it was left out: (samples, components)

    @property
    def rmse(self) -> Floats:
        rmse: Floats = np.sqrt(np.mean(self.errors**2, axis=0))
        return rmse

    @property
    def components(self) -> int:
        """The fewest components whose error is within 2% of the least."""
        rmse = self.rmse
        return int(np.argmax(rmse <= 1.02 * rmse.min())) + 1


class LeftOut(NamedTuple):
    """What each sample gave under the model that had not seen it."""

    errors: Floats
    leverages: Floats
    residuals: Floats  # (samples, bands)
    neighbours: Floats  # the distance to the nearest training sample, in deviations of the scores


@one_thread()
def cross_validate(
    spectra: Spectra,
    y: Floats,
    folds: Indices,
    chain: Chain,
    components: int,
    bands: Indices | None = None,
) -> CrossValidation:
    """Cross-validate PLS with 1 to `components` components, on these preprocessed `bands`."""
    errors = np.empty((len(y), components))
    for x, held in _blocks(spectra, folds, chain, components):
        fold, row = np.nonzero(held)
        fits = _fit_folds(x if bands is None else x[:, bands], y, held, components)
        errors[row] = fits.predictions(fold, row) - y[row, None]
    return CrossValidation(errors)


@one_thread()
def cross_validate_features(
    x: Floats, y: Floats, folds: Indices, components: int
) -> CrossValidation:
    """Cross-validate PLS on values that are already preprocessed."""
    errors = np.empty((len(y), components))
    for held in _held_out(folds, components):
        fold, row = np.nonzero(held)
        errors[row] = _fit_folds(x, y, held, components).predictions(fold, row) - y[row, None]
    return CrossValidation(errors)


@one_thread()
def leave_out(
    spectra: Spectra,
    y: Floats,
    folds: Indices,
    chain: Chain,
    components: int,
    bands: Indices | None = None,
) -> LeftOut:
    """Predict and diagnose each sample with a model that was fitted without its fold.

    The model regresses on `bands`, and its residuals cover every band.
    """
    errors, leverages, neighbours = np.empty((3, len(y)))
    residuals = None
    for x, held in _blocks(spectra, folds, chain, components):
        residuals = np.empty_like(x) if residuals is None else residuals
        fold, row = np.nonzero(held)
        fits = _fit_folds(x if bands is None else x[:, bands], y, held, components)
        errors[row] = fits.predictions(fold, row)[:, -1] - y[row]
        for out, scores in zip(held, fits.scores, strict=True):
            kept, own = ~out, scores[:, out].T
            mean = kept @ x / kept.sum()
            leverages[out] = 1 / kept.sum() + np.vecdot(own, own)
            residuals[out] = x[out] - mean - (own @ scores * kept) @ x
            neighbours[out] = _nearest(own, scores[:, kept].T) * np.sqrt(kept.sum())
    assert residuals is not None
    return LeftOut(errors, leverages, residuals, neighbours)


def _nearest(points: Floats, others: Floats) -> Floats:
    """The distance from each point to the nearest of the others."""
    squares = np.vecdot(others, others)
    blocks = np.array_split(points, len(points) * len(others) // _MOST_VALUES + 1)
    least = np.concatenate([(squares - 2 * block @ others.T).min(axis=1) for block in blocks])
    distances: Floats = np.sqrt(np.maximum(least + np.vecdot(points, points), 0))
    return distances


def _held_out(folds: Indices, components: int) -> Iterator[Mask]:
    """Masks of (folds, samples), for as many folds at a time as memory suits."""
    numbers = np.unique(folds)
    step = max(1, _MOST_VALUES // (components * len(folds)))
    for start in range(0, len(numbers), step):
        yield numbers[start : start + step, None] == folds


def _blocks(
    spectra: Spectra, folds: Indices, chain: Chain, components: int
) -> Iterator[tuple[Floats, Mask]]:
    """Preprocessed values, and the folds that may use them."""
    if not chain.learns:
        x = chain.apply(spectra).values
        yield from ((x, held) for held in _held_out(folds, components))
        return
    for fold in np.unique(folds):
        training = spectra.take(folds != fold)
        yield chain.fit(training).apply(spectra).values, (folds == fold)[None]


class _Fits(NamedTuple):
    y_means: Floats  # (folds,)
    scores: Floats  # (folds, components, samples), of unit length over each fold's training set
    y_loadings: Floats  # (folds, components)

    def predictions(self, fold: Indices, row: Indices) -> Floats:
        terms = self.scores[fold, :, row] * self.y_loadings[fold]
        return self.y_means[fold, None] + np.cumsum(terms, axis=1)


def _fit_folds(x: Floats, y: Floats, held: Mask, components: int) -> _Fits:
    """PLS1 for many folds at once, with no copy of x for any of them.

    Each score vector is X X' r, made orthogonal to the earlier ones, where r is what is still
    unexplained of y. With r zero on a fold's held-out rows, and means and inner products taken
    over its other rows, those rows have no say in the model and yet receive their scores. So one
    matrix product advances every fold. Past the rank of x, a component is zero.
    """
    (folds, samples), bands = held.shape, x.shape[1]
    x = x - x.mean(axis=0)  # for precision only: each fold is centred on its own mean below
    steps = folds * components
    gram = x @ x.T if samples * (bands / 2 + steps) < 2 * steps * bands else None
    kept = 1.0 - held
    shares = kept / kept.sum(axis=1, keepdims=True)
    y_means = shares @ y
    unexplained = kept * (y - y_means[:, None])
    scores, y_loadings = np.empty((folds, components, samples)), np.empty((folds, components))
    for a in range(components):
        t = unexplained @ x @ x.T if gram is None else unexplained @ gram
        t -= np.vecdot(shares, t)[:, None]
        if a == 0:
            exhausted = 1e-13 * np.sqrt(np.vecdot(kept * t, t))
        earlier = scores[:, :a]
        t -= ((earlier @ (kept * t)[:, :, None]).mT @ earlier)[:, 0]
        length = np.sqrt(np.vecdot(kept * t, t))
        t /= np.where(length > exhausted, length, np.inf)[:, None]
        scores[:, a], y_loadings[:, a] = t, np.vecdot(unexplained, t)
        unexplained -= y_loadings[:, a, None] * kept * t
    return _Fits(y_means, scores, y_loadings)
