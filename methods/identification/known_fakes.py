"""A test that is learned from known fakes. It follows the one-class model, and can only refuse.

It is a kernel discriminant: a regression on 0 for the reference and 1 for the fakes. The kernel is
wide, so it is nearly Fisher's straight line, yet it bends round fakes that lie on several sides.
The limit is set on left-out reference spectra, so useless fakes cannot cost good samples.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.folds import BLOCKS, left_out
from ...algorithms.kernel_ridge import KernelRidge
from ..decision import Reason, Verdict
from ..scope import CAUGHT
from .one_class import LEAST_ALPHA

MOST_LEARNED = 750  # of the reference's spectra, and of the fakes
_GAMMA = 0.05  # over the reference's variance: the kernel is about three times as wide as it is
_RIDGE = 0.0015
_HALFWAY = 0.5  # from the reference to the fakes; nearer than this is never a `fail`
_AMONG_THE_GOOD, _LOOSEST = 1.5, 4.0  # standard deviations


@dataclass(frozen=True, eq=False)
class KnownFakes:
    model: KernelRidge  # its score is about 0 for the reference, and 1 for a known fake
    limit: float
    review_limit: float

    def judge(self, score: float) -> tuple[Verdict, Reason | None]:
        if score <= self.limit:
            return Verdict.PASS, None
        if score <= self.review_limit:
            message = "This leans towards the known fakes. Measure again, or test more."
            return Verdict.REVIEW, Reason("near_known_fake", message, score, self.limit)
        message = "This resembles the known fakes. Hold it for the laboratory."
        return Verdict.FAIL, Reason("like_known_fake", message, score, self.limit)


class Lesson(NamedTuple):
    """The test, and whom it refuses when they are left out of it."""

    test: KnownFakes
    good_refused: Mask
    fakes_refused: Mask


def learn_fakes(good: Floats, folds: Indices, usual: Mask, fakes: Floats, alpha: float) -> Lesson:
    """`good` and `fakes` are preprocessed spectra. The `usual` good ones set the limit.

    Fakes that lie among the good spectra blur the score of the rest. So it is learned again without
    them, and the test that refuses more of the fakes is kept.
    """
    usual = usual if usual.sum() >= BLOCKS else np.ones_like(usual)

    def learn(used: Mask) -> tuple[Lesson, Mask]:
        model, scores, fake_scores = _fit(good, folds, fakes, used)
        centre, spread = scores[usual].mean(), scores[usual].std(ddof=1)
        furthest = centre - spread * scipy.special.stdtrit(usual.sum() - 1, alpha / 100)
        limit = _limit(scores[usual], fake_scores, alpha)
        test = KnownFakes(model, limit, float(max(limit, furthest, _HALFWAY)))
        refused = np.zeros(len(good), bool)
        for out in left_out(folds):
            others = scores[usual & ~out] if np.sum(usual & ~out) > 2 else scores[usual]
            refused[out] = scores[out] > _limit(others, fake_scores, alpha)
        apart = fake_scores > centre + _AMONG_THE_GOOD * spread
        return Lesson(test, refused, fake_scores > limit), apart

    first, apart = learn(np.ones(len(fakes), bool))
    lessons = [first, learn(apart)[0]] if 0 < apart.sum() < len(fakes) else [first]
    best = max(lessons, key=lambda each: np.sum(each.test.model.predict(fakes) > each.test.limit))
    # The second chose its fakes by their scores, so only the first tried them fairly.
    return best._replace(fakes_refused=first.fakes_refused & best.fakes_refused)


def _fit(
    good: Floats, folds: Indices, fakes: Floats, used: Mask
) -> tuple[KernelRidge, Floats, Floats]:
    """The model, and the score of each good spectrum and each fake by a model without it."""
    rows, fake_rows = _thinned(np.arange(len(good))), _thinned(np.flatnonzero(used))
    runs = np.arange(len(fake_rows)) * min(2 * BLOCKS, len(fake_rows)) // len(fake_rows)
    model, predicted = KernelRidge.fit(
        np.vstack([good[rows], fakes[fake_rows]]),
        np.r_[np.zeros(len(rows)), np.ones(len(fake_rows))],
        np.r_[folds[rows], folds.max() + 1 + runs],
        _GAMMA / float(good.var(axis=0).sum()),
        _RIDGE,
    )
    scores, fake_scores = model.predict(good), model.predict(fakes)
    scores[rows], fake_scores[fake_rows] = np.split(predicted, [len(rows)])
    return model, scores, fake_scores


def _thinned(rows: Indices) -> Indices:
    count = min(len(rows), MOST_LEARNED)
    return np.take(rows, np.arange(count) * len(rows) // count)


def _limit(scores: Floats, fake_scores: Floats, alpha: float) -> float:
    """At `alpha` of the good scores; or, where the fakes leave room, up to halfway to them."""
    centre, spread = scores.mean(), scores.std(ddof=1)
    least = -spread * scipy.special.ndtri(max(alpha, LEAST_ALPHA))
    room = (np.quantile(fake_scores, 1 - CAUGHT) - centre) / 2
    return float(centre + np.clip(room, least, _LOOSEST * spread))
