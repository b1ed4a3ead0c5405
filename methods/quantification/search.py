"""Choosing the bands, the preprocessing and the components by cross-validation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.chain import Chain
from ...algorithms.cross_validation import cross_validate, cross_validate_features, tolerance
from ...algorithms.errors import InputError
from ...algorithms.folds import assign_folds
from ...algorithms.pls import PLS
from ...algorithms.spectra import Spectra
from ...algorithms.steps import MSC, SNV, SavitzkyGolay, Step
from ..recipe import format_recipe
from .history import RecipeTrial

Progress: TypeAlias = Callable[[str], None]
FOLDS = 10
MOST_COMPONENTS = 15
MOST_SEARCHED = 400  # spectra; the components and the model itself come from all
FILTER = 11
_FIRST, _SECOND = SavitzkyGolay(FILTER, 2, derivative=1), SavitzkyGolay(FILTER, 2, derivative=2)
_UNFILTERED: tuple[tuple[Step, ...], ...] = ((), (SNV(),), (MSC(),))
_FILTERED: tuple[tuple[Step, ...], ...] = (
    (_FIRST,),
    (_FIRST, SNV()),
    (_SECOND,),
    (_SECOND, SNV()),
)


@dataclass(frozen=True, eq=False)
class Standards:
    """Calibration samples, with their spectra on each set of bands that the search may choose."""

    views: tuple[Spectra, ...]  # the preferred one first
    y: Floats
    groups: Indices  # never split by a fold
    samples: Indices  # replicates share a number
    most_folds: int

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: Indices) -> Standards:
        views = tuple(view.take(rows) for view in self.views)
        return Standards(
            views, self.y[rows], self.groups[rows], self.samples[rows], self.most_folds
        )

    def thinned(self) -> Standards:
        """A subset with few enough spectra and folds to try many settings on."""
        order = np.lexsort((self.groups, self.y))
        places = np.linspace(0, len(self) - 1, min(len(self), MOST_SEARCHED)).round().astype(int)
        fewer = self.take(np.sort(order[places]))
        enough = fewer if len(np.unique(fewer.groups)) > 1 else self
        return replace(enough, most_folds=min(self.most_folds, FOLDS))

    @property
    def folds(self) -> Indices:
        return assign_folds(self.groups.tolist(), self.y, self.most_folds)

    @property
    def scheme(self) -> str:
        """The cross-validation, in words."""
        folds, groups = int(self.folds.max()) + 1, len(np.unique(self.groups))
        if folds == groups:
            return "leave-one-out" if groups == len(self) else f"each of {groups} groups left out"
        return f"{folds}-fold" + ("" if groups == len(self) else " by group")

    @property
    def count(self) -> int:
        """The number of independent samples."""
        return len(np.unique(self.samples))

    @property
    def most_components(self) -> int:
        trained_on = len(self) - int(np.bincount(self.folds).max())
        return max(1, min(trained_on, *(len(view.axis) for view in self.views)) - 1)


@dataclass(frozen=True, eq=False)
class ModelSettings:
    """One choice of bands, preprocessing and components, with its cross-validated errors."""

    view: int
    chain: Chain  # not yet fitted
    bands: Indices | None  # those regressed on, among the preprocessed ones
    components: int
    curve: Floats  # RMSECV with 1, 2, ... components
    trials: tuple[RecipeTrial, ...] = ()

    @property
    def rmsecv(self) -> float:
        return float(self.curve[self.components - 1])

    def fit(self, standards: Standards) -> tuple[Chain, Floats, PLS]:
        """The fitted chain, what it makes of the standards, and their model."""
        chain = self.chain.fit(standards.views[self.view])
        x = chain.apply(standards.views[self.view]).values
        return chain, x, PLS.fit(x, standards.y, self.components, self.bands)


@dataclass(frozen=True)
class ModelSearch:
    """A search over the settings that are open to choice.

    It sees nothing but the standards that it is given.
    """

    chains: Sequence[Chain]
    intervals: int  # under 2, every band is regressed on
    components: int | None

    @classmethod
    def over(
        cls,
        views: Sequence[Spectra],
        steps: Sequence[Step] | None,
        intervals: int,
        components: int | None,
    ) -> ModelSearch:
        shortest = min(part.stop - part.start for view in views for part in view.axis.segments)
        recipes = (*_UNFILTERED, *_FILTERED) if shortest > FILTER else _UNFILTERED
        chains = [Chain(each) for each in (recipes if steps is None else [steps])]
        return cls(chains, intervals, components)

    @property
    def is_open(self) -> bool:
        """Whether it has enough to choose from for its own RMSECV to flatter the winner."""
        return len(self.chains) > 1 or self.intervals > 0

    def run(self, standards: Standards) -> ModelSettings:
        few = standards.thinned()
        best, *others = (self._best_chain(few, view) for view in range(len(few.views)))
        for other in others:
            if other.rmsecv * tolerance(few.count) < best.rmsecv:
                best = other
        if self.intervals > 1:
            narrow = self.tune(few, replace(best, bands=self._best_intervals(few, best)))
            if narrow.rmsecv * tolerance(few.count) < best.rmsecv:
                best = narrow
        whole = len(few) == len(standards) and few.most_folds == standards.most_folds
        return best if whole else self.tune(standards, best)

    def tune(self, standards: Standards, settings: ModelSettings) -> ModelSettings:
        """The same settings, with the components that suit these standards."""
        spectra, depth = standards.views[settings.view], self._depth(standards)
        trial = cross_validate(
            spectra, standards.y, standards.folds, settings.chain, depth, settings.bands
        )
        components = self.components or trial.components
        return replace(settings, components=components, curve=trial.rmse)

    def nested_errors(self, standards: Standards, progress: Progress) -> Floats:
        """Each sample's error when the whole search is run again without its fold."""
        folds = replace(standards, most_folds=min(standards.most_folds, FOLDS)).folds
        if any(np.ptp(standards.groups[folds != fold]) == 0 for fold in np.unique(folds)):
            folds = replace(standards, most_folds=FOLDS).folds  # the search needs two groups
        errors = np.empty(len(standards))
        for fold in np.unique(folds):
            progress(f"Testing the search on fold {fold + 1} of {folds.max() + 1}")
            kept, out = (standards.take(np.flatnonzero(f)) for f in (folds != fold, folds == fold))
            settings = self.run(kept)
            chain, _, model = settings.fit(kept)
            predicted = model.project(chain.apply(out.views[settings.view]).values).value
            errors[folds == fold] = predicted - out.y
        return errors

    def _depth(self, standards: Standards) -> int:
        return max(self.components or 0, min(standards.most_components, MOST_COMPONENTS))

    def _best_chain(self, standards: Standards, view: int) -> ModelSettings:
        untuned = (ModelSettings(view, chain, None, 1, np.empty(0)) for chain in self.chains)
        with np.errstate(all="ignore"):  # a step may be undefined for these spectra
            tried = [self.tune(standards, each) for each in untuned]
        if not (tried := [each for each in tried if np.isfinite(each.curve).all()]):
            raise InputError("These spectra cannot be cross-validated. Check their values.")
        trials = tuple(
            RecipeTrial(
                format_recipe(each.chain.steps),
                each.components,
                each.rmsecv,
            )
            for each in tried
        )
        return replace(min(tried, key=lambda each: each.rmsecv), trials=trials)

    def _best_intervals(self, standards: Standards, settings: ModelSettings) -> Indices:
        """Interval PLS: from the best interval on, each joins if it lowers the RMSECV."""
        x, folds = settings.fit(standards)[1], standards.folds
        depth = self.components or min(self._depth(standards), settings.components + 2)

        def error(bands: Indices) -> float:
            rmse = cross_validate_features(x[:, bands], standards.y, folds, depth).rmse
            return float(rmse[-1] if self.components else rmse.min())

        parts = np.array_split(np.arange(x.shape[1]), min(self.intervals, x.shape[1]))
        chosen, *rest = sorted(parts, key=error)
        least = error(chosen)
        for part in rest:
            wider = np.union1d(chosen, part)
            if (tried := error(wider)) < least or len(chosen) < depth:
                chosen, least = wider, tried
        return chosen
