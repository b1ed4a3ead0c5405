"""Challenging a new one-class reference with spectra that were left out of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.imaging.nuisance import baselines, project_out
from ...algorithms.spectra import Kind, Spectra
from ..scope import MOST_SHARE
from .one_class import Learner, OneClass
from .reference_scope import MADE_UP, MixtureTrial

SHARES = (0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, MOST_SHARE)
_TRIES, _FEWEST_TRIES, _MOST_TRIES = 100, 20, 5000  # at each share: for a substance, and for all
_MADE_UP_BANDS = 6
_BAND_WIDTHS = 0.01, 0.04  # standard deviations, as parts of the whole range


@dataclass(frozen=True, eq=False)
class LeftOut:
    """A reference's spectra, each with the model that was built without its fold."""

    absorbance: Spectra
    folds: Indices
    models: dict[int, OneClass]
    whole: OneClass

    @classmethod
    def of(cls, learner: Learner, whole: OneClass) -> LeftOut:
        folds = learner.folds(learner.rows)
        models = {fold: learner.fit(np.flatnonzero(folds != fold)) for fold in set(folds.tolist())}
        return cls(learner.spectra, folds, models, whole)

    @cached_property
    def passed(self) -> Mask:
        return self._passes(self.absorbance, self.folds)

    def made_up(self) -> MixtureTrial:
        """Try mixtures with made-up substances of random bands."""
        rng, axis = np.random.default_rng(0), self.absorbance.axis
        places = np.linspace(0, 1, len(axis))
        pure = np.zeros((_TRIES, len(axis)))
        for _ in range(_MADE_UP_BANDS):
            centres, heights = rng.random((2, _TRIES, 1))
            widths = np.maximum(rng.uniform(*_BAND_WIDTHS, (_TRIES, 1)), 1 / len(axis))
            pure += heights * np.exp(-0.5 * ((places - centres) / widths) ** 2)
        return self.mixed(MADE_UP, self.as_deep(pure))

    def as_deep(self, pure: Floats) -> Floats:
        """The bands of each row of `pure`, as deep as the product's and on its baseline."""
        smooth, mean = baselines(self.absorbance.axis), self.absorbance.values.mean(axis=0)
        own, bands = project_out(smooth, mean), project_out(smooth, pure)
        depths = np.linalg.norm(bands, axis=1, keepdims=True)
        return np.asarray(mean - own + bands * np.linalg.norm(own) / depths)

    def substances(self, names: Sequence[str], pure: Floats) -> tuple[MixtureTrial, ...]:
        tries = max(_MOST_TRIES // max(len(names), 1), _FEWEST_TRIES)
        pairs = zip(names, pure, strict=True)
        return tuple(self.mixed(name, row[None], min(tries, _TRIES)) for name, row in pairs)

    def mixed(
        self,
        name: str,
        pure: Floats,
        tries: int = _TRIES,
        sign: int = 1,
        test: Callable[[Spectra], Mask] | None = None,
    ) -> MixtureTrial:
        """Mix `pure` into spectra that passed, or with a `sign` of -1 take it out.

        `pure` has one row, or one for each try. A mixture passes if its fold's model or the whole
        one passes it, since each is the more lenient at times. A `test` judges in their place.
        """
        tries = max(min(tries, len(self._good)), len(pure))
        rows = self._good[np.linspace(0, len(self._good) - 1, tries).round().astype(int)]
        good, chances = self.absorbance.values[rows], []
        for share in SHARES:
            values = good + sign * share * (pure - good)
            mixtures = Spectra(values, self.absorbance.axis, Kind.ABSORBANCE)
            if test:
                passed = test(mixtures)
            else:
                passed = self._passes(mixtures, self.folds[rows]) | self.whole.passes(mixtures)
            chances.append(round(float(passed.mean()), 4))
        return MixtureTrial(name, SHARES, tuple(chances))

    @cached_property
    def _good(self) -> Indices:
        """The rows to mix into. One that is refused as it is would make any share look caught."""
        passed = self.passed if self.passed.any() else self.whole.passes(self.absorbance)
        return np.flatnonzero(passed) if passed.any() else np.arange(len(passed))

    def _passes(self, spectra: Spectra, folds: Indices) -> Mask:
        passed = np.zeros(len(spectra), bool)
        for fold in np.unique(folds).tolist():
            rows = np.flatnonzero(folds == fold)
            passed[rows] = self.models[fold].passes(spectra.take(rows))
        return passed
