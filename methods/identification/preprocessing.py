"""The preprocessing that is worth trying on a set of spectra."""

from typing import TypeAlias

import numpy as np

from ...algorithms.axis import Axis
from ...algorithms.spectra import Spectra
from ...algorithms.steps import SNV, SavitzkyGolay
from ..recipe import StoredSteps

Steps: TypeAlias = StoredSteps
WINDOWS = (11, 17, 25, 41)  # Khan's first; the wider ones give up detail for less noise


def is_derivative(spectra: Spectra) -> bool:
    """Whether the spectra already swing about zero, as far down as up, with no baseline."""
    x = spectra.values[:: 1 + len(spectra) // 200]
    up, down = x.max(axis=1), -x.min(axis=1)
    balanced = np.minimum(up, down) > 0.25 * np.maximum(up, down)
    centred = np.abs(x.mean(axis=1)) < 0.3 * x.std(axis=1)
    t = np.linspace(-1, 1, x.shape[1])
    trend = np.vander(t, 3) @ np.linalg.lstsq(np.vander(t, 3), x.T)[0]
    level = trend.var(axis=0) < 0.3 * x.var(axis=1)
    return bool(np.mean(balanced & centred & level) > 0.5)


def derivatives(axis: Axis, order: int) -> list[Steps]:
    """The derivative and SNV, at each width of window that the axis has room for."""
    shortest = min(segment.stop - segment.start for segment in axis.segments)
    room = min(shortest, len(axis) // 4)
    windows = [w for w in WINDOWS if w <= room] or [w for w in (9, 7, 5) if w <= room][:1]
    return [(SavitzkyGolay(window, 2, order), SNV()) for window in windows]


def library_recipes(spectra: Spectra) -> list[Steps]:
    """The recipes to try for a library, most selective first.

    Without a derivative, unrelated materials correlate too well.
    """
    if is_derivative(spectra):
        return [(SNV(),), *derivatives(spectra.axis, 0)]
    return derivatives(spectra.axis, 2) or [(SNV(),)]


def purity_recipe(spectra: Spectra) -> Steps:
    """The recipe for purity tests: a first derivative alone, which keeps mixtures additive."""
    filters = derivatives(spectra.axis, 0 if is_derivative(spectra) else 1)
    return filters[0][:1] if filters else ()


def reference_recipe(spectra: Spectra) -> Steps:
    """The recipe for a one-class model, which takes out only the baseline and the scatter."""
    if is_derivative(spectra):
        return ()
    return next(iter(derivatives(spectra.axis, 1)), (SNV(),))
