"""Cross-validation that keeps groups whole and fits preprocessing inside each fold."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from .arrays import Floats, Indices
from .chain import Chain
from .pls import PLS
from .spectra import Spectra


def deal_folds(groups: Sequence[Hashable], y: Floats, most: int = 10) -> Indices:
    """A fold number for each sample. Groups are dealt in order of `y`, so each fold spans it."""
    numbers: dict[Hashable, int] = {}
    member = np.array([numbers.setdefault(group, len(numbers)) for group in groups])
    means = np.bincount(member, y) / np.bincount(member)
    rank = np.argsort(np.argsort(means, kind="stable"))
    folds: Indices = rank[member] % most
    return folds


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """What each sample gave while it was left out: arrays of (samples, components)."""

    errors: Floats
    residuals: Floats

    @property
    def rmse(self) -> Floats:
        rmse: Floats = np.sqrt(np.mean(self.errors**2, axis=0))
        return rmse

    @property
    def components(self) -> int:
        """The fewest that are not significantly worse than the best (Haaland and Thomas 1988)."""
        press, n = self.rmse**2, len(self.errors)
        return int(np.argmax(press <= press.min() * fdtri(n, n, 0.75))) + 1


def cross_validate(
    spectra: Spectra, y: Floats, folds: Indices, chain: Chain, components: int
) -> CrossValidation:
    """PLS with 1 to `components` components, or as many as every fold can support."""
    errors, residuals = np.empty((2, len(y), components))
    fixed = None if chain.learns else chain.apply(spectra).values
    for fold in np.unique(folds):
        out, kept = folds == fold, folds != fold
        training = Spectra(spectra.values[kept], spectra.axis, spectra.kind)
        x = chain.fit(training).apply(spectra).values if fixed is None else fixed
        model = PLS.fit(x[kept], y[kept], components)
        components = model.components
        predictions, residuals[out, :components] = model.path(x[out])
        errors[out, :components] = predictions - y[out, None]
    return CrossValidation(errors[:, :components], residuals[:, :components])
