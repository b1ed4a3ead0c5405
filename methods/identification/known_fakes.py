"""A test that is learned from known fakes, and can only refuse what the one-class model passes.

Two discriminants judge, and the more suspicious counts. Straight ones see faint differences on any
side of the reference, and a kernel follows fakes that shade into it.
The limit is set on left-out reference spectra, so fakes that teach nothing cost few good samples.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.folds import BLOCKS, left_out, material_folds
from ...algorithms.kernel_ridge import KernelRidge
from ...algorithms.sided_discriminant import SidedDiscriminant
from ..decision import Reason, Verdict
from ..scope import CAUGHT
from .one_class import LEAST_ALPHA, review_widening

MOST_LEARNED = 500  # of the reference's spectra, and of the fakes; more are taken evenly
_LOOSEST = 4.0  # standard deviations
_FAIL_AT = 1.5  # times the limit, at the least
_LEAST_DEVIATION = 1e-6  # the kernel gives 0 to every good spectrum if all the fakes are far off


@dataclass(frozen=True, eq=False)
class Discriminants:
    """The two classifiers that tell known fakes from the reference."""

    sides: SidedDiscriminant
    kernel: KernelRidge

    @classmethod
    def fit(cls, good: Floats, fakes: Floats) -> Discriminants:
        own, others = (x[:: 1 + (len(x) - 1) // MOST_LEARNED] for x in (good, fakes))
        return cls(SidedDiscriminant.fit(own, others), KernelRidge.fit(own, others))

    def scores(self, features: Floats) -> Floats:
        """The score of each spectrum by each classifier, as (spectra, 2)."""
        return np.column_stack([self.sides.scores(features), self.kernel.scores(features)])


@dataclass(frozen=True, eq=False)
class KnownFakes:
    """The test for likeness to known fakes, with its limits."""

    discriminants: Discriminants
    centres: Floats  # of each one's scores, for left-out reference spectra
    deviations: Floats
    limit: float  # of the likeness
    review_limit: float

    def likeness(self, features: Floats) -> Floats:
        """How far towards the fakes each spectrum lies, in the reference's standard deviations."""
        return _likeness(self.discriminants.scores(features), self.centres, self.deviations)

    def judge(self, likeness: float) -> tuple[Verdict, Reason | None]:
        if likeness <= self.limit:
            return Verdict.PASS, None
        if likeness <= self.review_limit:
            message = "This leans towards the known fakes. Measure again, or test more."
            return Verdict.REVIEW, Reason("near_known_fake", message, likeness, self.limit)
        message = "This differs as the known fakes do. Hold it for the laboratory."
        return Verdict.FAIL, Reason("like_known_fake", message, likeness, self.limit)


class Trained(NamedTuple):
    """The test, and which spectra it refuses when they are left out of it."""

    test: KnownFakes
    good_refused: Mask
    fakes_refused: Mask


def learn_fakes(good: Floats, folds: Indices, usual: Mask, fakes: Floats, alpha: float) -> Trained:
    """Train the test on preprocessed spectra. The `usual` good ones set its limit."""
    usual = usual if usual.sum() >= BLOCKS else np.ones_like(usual)
    scores = np.zeros((len(good), 2))
    for out in left_out(folds):
        scores[out] = Discriminants.fit(good[~out], fakes).scores(good[out])
    centres, deviations = scores[usual].mean(axis=0), scores[usual].std(axis=0, ddof=1)
    deviations = np.maximum(deviations, _LEAST_DEVIATION)
    likeness = _likeness(scores, centres, deviations)
    of_fakes = np.zeros(len(fakes))  # a lone fake cannot be left out, and stays at 0
    for out in left_out(material_folds(np.zeros(len(fakes), np.intp), ())):
        found = Discriminants.fit(good, fakes[~out]).scores(fakes[out])
        of_fakes[out] = _likeness(found, centres, deviations)

    refused = np.zeros(len(good), bool)
    for out in left_out(folds):
        others = usual & ~out if np.sum(usual & ~out) > 2 else usual
        refused[out] = likeness[out] > _limit(likeness[others], of_fakes, alpha)
    limit = _limit(likeness[usual], of_fakes, alpha)
    furthest = -float(scipy.special.stdtrit(usual.sum() - 1, alpha / 100)) * review_widening(
        len(good)
    )
    review_limit = max(_FAIL_AT * limit, furthest)
    test = KnownFakes(Discriminants.fit(good, fakes), centres, deviations, limit, review_limit)
    return Trained(test, refused, of_fakes > limit)


def _likeness(scores: Floats, centres: Floats, deviations: Floats) -> Floats:
    return np.asarray(((scores - centres) / deviations).max(axis=1))


def _limit(good: Floats, fakes: Floats, alpha: float) -> float:
    """The limit of the likeness, which `alpha` of good spectra exceed.

    Where the fakes leave room, it moves up to halfway to them.
    """
    centre, deviation = good.mean(), good.std(ddof=1)
    least = -deviation * scipy.special.ndtri(max(alpha, LEAST_ALPHA))
    room = (np.quantile(fakes, 1 - CAUGHT) - centre) / 2
    return float(centre + np.clip(room, least, _LOOSEST * deviation))
