"""The limits of a library: Khan's, widened only as far as cross-validation asks and is safe."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError
from ...algorithms.folds import left_out
from ...algorithms.matching import (
    FEW_SPECTRA,
    describe_materials,
    rows_of,
    standardise,
    wavelength_distance,
)
from ...algorithms.spectra import Spectra
from .preprocessing import Steps

CORRELATION, LOWEST_CORRELATION = 0.95, 0.90
DISTANCE, WIDEST_DISTANCE = 5.0, 8.0
# A limit lies this many times beyond a material's own spectra, since later batches stray further
# than those in hand, and another material's spectra must lie this many times beyond the limit.
MARGIN = 1.5
CORRELATION_MARGIN = 0.02
MOST_REFUSED = 0.1  # of the left-out spectra, before the limits are too tight to work with
_FEWEST_TRIALS = 50

View: TypeAlias = Callable[
    [Floats], Floats
]  # preprocessed spectra, as their own materials see them


@dataclass(frozen=True, kw_only=True)
class IdentityLimits:
    """A library's limits of correlation (0 to 1) and wavelength distance (standard deviations).

    Within the first two a spectrum matches; within the other two it is borderline. A limit of None
    is chosen for each material by cross-validation.

    >>> IdentityLimits(correlation=0.98).review_correlation
    0.85
    """

    correlation: float | None = None
    distance: float | None = None
    review_correlation: float = 0.85
    review_distance: float = 10.0

    def __post_init__(self) -> None:
        correlation = CORRELATION if self.correlation is None else self.correlation
        distance = DISTANCE if self.distance is None else self.distance
        if not 0 < self.review_correlation <= correlation <= 1:
            raise InputError("Correlation limits need 0 < review limit <= pass limit <= 1.")
        if not 0 < distance <= self.review_distance < np.inf:
            raise InputError("Distance limits need 0 < pass limit <= review limit.")


class Trials(NamedTuple):
    """Each spectrum's figures against its own material while it was left out, or else NaN."""

    correlations: Floats
    distances: Floats


def cross_validate(
    spectra: Spectra, steps: Steps, member: Indices, folds: Indices, view: View
) -> Trials:
    """Compare each spectrum with its own material, described without that spectrum's fold."""
    chain = Chain(steps)
    fixed = None if chain.learns else view(chain.apply(spectra).values)
    trials = Trials(*np.full((2, len(member)), np.nan))
    for out in left_out(folds):
        x = view(chain.fit(spectra.take(~out)).apply(spectra).values) if fixed is None else fixed
        means, spreads = (each[member[out]] for each in describe_materials(x[~out], member[~out]))
        trials.correlations[out] = np.vecdot(standardise(x[out]), standardise(means))
        trials.distances[out] = wavelength_distance(x[out], means, spreads)
    return trials


def choose_steps(spectra: Spectra, recipes: list[Steps], member: Indices, folds: Indices) -> Steps:
    """The first recipe under which left-out spectra correlate about as well as under any."""
    if len(recipes) == 1:
        return recipes[0]
    tried = []
    for steps in recipes:
        trials = cross_validate(spectra, steps, member, folds, lambda x: x)
        weak = float(np.mean(trials.correlations < CORRELATION + CORRELATION_MARGIN))
        tried.append((weak, steps))
        if weak <= 0.02:
            break
    least = min(weak for weak, _ in tried)
    return next(steps for weak, steps in tried if weak <= least + 0.03)


def wanted_limits(limits: IdentityLimits, trials: Trials, member: Indices) -> tuple[Floats, Floats]:
    """The correlation and distance that each material needs, before other materials narrow them."""
    lowest = max(LOWEST_CORRELATION, limits.review_correlation)
    widest = min(WIDEST_DISTANCE, limits.review_distance)
    correlations = np.clip(1 - _reach(1 - trials.correlations, member), lowest, CORRELATION)
    distances = np.clip(_reach(trials.distances, member), DISTANCE, widest)
    return correlations, distances


def spread_factors(trials: Trials, member: Indices) -> Floats:
    """The factor by which each material's spread is widened, where specimens each differ.

    An additive of one specimen lies in bands where the others agree, so no spread foresees it. If
    over a tenth of all the left-out spectra miss even the widest limit, the materials that missed
    have their spreads widened until a tenth do, but by no more than `MARGIN`.
    """
    tried = trials.distances[np.isfinite(trials.distances)]
    if len(tried) < _FEWEST_TRIALS:
        return np.ones(member.max() + 1)
    factor = np.clip(np.quantile(tried, 1 - MOST_REFUSED) / WIDEST_DISTANCE, 1, MARGIN)
    missed = np.bincount(member, trials.distances > WIDEST_DISTANCE) > 0
    return np.where(missed & (np.bincount(member) >= FEW_SPECTRA), factor, 1.0)


def _reach(misses: Floats, member: Indices) -> Floats:
    """How far each material's spectra stray, with the margin, and no less than is typical."""
    own = np.array([np.quantile(misses[r], 0.98) if len(r) > 1 else 0.0 for r in rows_of(member)])
    typical = np.median(own[own > 0]) if (own > 0).any() else 0.0
    reach: Floats = MARGIN * np.maximum(own, typical)
    return reach
