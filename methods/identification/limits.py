"""The limits of a library: Khan's, widened only as far as cross-validation asks and is safe."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError
from ...algorithms.folds import left_out
from ...algorithms.matching import describe_materials, rows_of, standardise, wavelength_distance
from ...algorithms.spectra import Spectra
from .preprocessing import Steps

CORRELATION, LOWEST_CORRELATION = 0.95, 0.90
DISTANCE, WIDEST_DISTANCE = 5.0, 8.0
# A limit lies this many times beyond a material's own spectra, since later batches stray further
# than those in hand, and another material's spectra must lie this many times beyond the limit.
MARGIN = 1.5
CORRELATION_MARGIN = 0.02


@dataclass(frozen=True, kw_only=True)
class IdentityLimits:
    """Within the first two limits a spectrum matches; within the other two it is borderline.

    A limit of None is chosen for each material by cross-validation.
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
    """Each spectrum against its own material while it was left out, or NaN if it never was."""

    correlations: Floats
    distances: Floats


def cross_validate(spectra: Spectra, steps: Steps, member: Indices, folds: Indices) -> Trials:
    chain = Chain(steps)
    fixed = None if chain.learns else chain.apply(spectra).values
    trials = Trials(*np.full((2, len(member)), np.nan))
    for out in left_out(folds):
        x = chain.fit(spectra.take(~out)).apply(spectra).values if fixed is None else fixed
        means, spreads = (each[member[out]] for each in describe_materials(x[~out], member[~out]))
        trials.correlations[out] = np.vecdot(standardise(x[out]), standardise(means))
        trials.distances[out] = wavelength_distance(x[out], means, spreads)
    return trials


def choose_steps(
    spectra: Spectra, recipes: list[Steps], member: Indices, folds: Indices
) -> tuple[Steps, Trials]:
    """The first recipe under which left-out spectra correlate about as well as under any."""
    tried = []
    for steps in recipes:
        trials = cross_validate(spectra, steps, member, folds)
        weak = float(np.mean(trials.correlations < CORRELATION + CORRELATION_MARGIN))
        tried.append((weak, steps, trials))
        if weak <= 0.02:
            break
    least = min(weak for weak, _, _ in tried)
    return next((steps, trials) for weak, steps, trials in tried if weak <= least + 0.03)


def wanted_limits(limits: IdentityLimits, trials: Trials, member: Indices) -> tuple[Floats, Floats]:
    """The correlation and distance that each material needs, before its neighbours have a say."""
    lowest = max(LOWEST_CORRELATION, limits.review_correlation)
    widest = min(WIDEST_DISTANCE, limits.review_distance)
    correlations = np.clip(1 - _reach(1 - trials.correlations, member), lowest, CORRELATION)
    distances = np.clip(_reach(trials.distances, member), DISTANCE, widest)
    if limits.correlation is not None:
        correlations[:] = limits.correlation
    if limits.distance is not None:
        distances[:] = limits.distance
    return correlations, distances


def _reach(misses: Floats, member: Indices) -> Floats:
    """How far each material's spectra stray, with the margin, and no less than is typical."""
    own = np.array([np.quantile(misses[r], 0.98) if len(r) > 1 else 0.0 for r in rows_of(member)])
    typical = np.median(own[own > 0]) if (own > 0).any() else 0.0
    reach: Floats = MARGIN * np.maximum(own, typical)
    return reach
