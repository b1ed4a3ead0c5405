"""Response factors: the signal that a unit of each component's mass gives, from known blends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...algorithms.arrays import Array, Floats
from ...algorithms.composition.bounds import Bounds
from ...algorithms.composition.comparison import Comparer, groups
from ...algorithms.composition.estimators import half_widths, influence
from ...algorithms.errors import InputError

WORST_MISFIT = 0.3
WEIGHING_VARIANCE = 1e-3**2  # no content is known better than to a thousandth of itself


@dataclass(frozen=True, eq=False)
class ResponseFactors:
    """The signal that a unit of each component's mass gives, and how surely that is known."""

    factors: Floats  # their geometric mean is one, and so is each that no blend gave
    covariance: Floats  # of the logarithms of a new sample's amounts, from the blends' scatter
    known: tuple[bool, ...]
    blends: int
    misfit: float  # of the blend that fits worst

    @classmethod
    def learn(
        cls,
        compare: Comparer,
        components: Sequence[str],
        spectra: Floats,
        contents: Floats,
        ids: Sequence[str],
    ) -> ResponseFactors:
        """Fit log(signal / content) as a factor for each component plus a scale for each blend."""
        shares, errors, misfits = map(
            np.array, zip(*(_read(compare, y) for y in spectra), strict=True)
        )
        contents, blend = np.unique(contents, axis=0, return_inverse=True)
        scans = [np.flatnonzero(blend.ravel() == row) for row in range(len(contents))]
        misfit, worst = max((float(np.median(misfits[rows])), rows[0]) for rows in scans)
        if not misfit <= WORST_MISFIT:
            raise InputError(
                f"The pure spectra leave {misfit:.0%} of the standard {ids[worst]!r} unexplained. "
                "Add its other components, or narrow --range."
            )
        signals = np.array([shares[rows].mean(axis=0) for rows in scans])
        seen = (contents > 0) & (signals > 0)
        seen &= seen.sum(axis=1, keepdims=True) > 1
        _check_links(seen, contents, components)
        used = seen.any(axis=1)
        signals, contents = np.where(seen, signals, 1), np.where(seen, contents, 1)
        # More scans of one blend repeat most of its errors, so they do not narrow these.
        variances = np.array([errors[rows].mean(axis=0) for rows in scans]) / signals**2
        variances = np.where(seen, variances + WEIGHING_VARIANCE, np.inf)
        spread = np.array([shares[rows].var(axis=0) for rows in scans]) / signals**2
        uneven = max(0.0, float(np.average((spread - variances)[seen], weights=signals[seen] ** 2)))
        ratios, variances = np.log(signals / contents)[used], variances[used]
        freedom = float(seen.sum() - used.sum() - (seen.any(axis=0).sum() - 1))

        def excess(scatter: float) -> float:
            return _solve(ratios, 1 / (variances + scatter))[2] - freedom

        # Blends that disagree beyond their own errors (Paule and Mandel) show a curved response.
        scatter = scipy.optimize.brentq(excess, 0, 1e4) if freedom > 0 and excess(0) > 0 else 0.0
        logs, covariance, _ = _solve(ratios, 1 / (variances + scatter))
        covariance += (scatter + uneven) * np.eye(len(components))
        known = tuple(bool(column.any()) for column in seen.T)
        return cls(np.exp(logs), covariance, known, int(used.sum()), misfit)


def _read(compare: Comparer, spectrum: Floats) -> tuple[Floats, Floats, float]:
    """Each component's share of the signal, its variance, and the misfit."""
    each = compare(spectrum)
    bounds = Bounds.open(len(each.pure))
    signals = bounds.fit(each.pure, each.sample)
    fitted = signals @ each.pure
    halves = half_widths(influence(bounds, each.pure), each.pure, each.sample - fitted, each.width)
    total = signals.sum() if fitted @ fitted > each.noise.sum() else np.inf
    shares = signals / total
    return shares * (shares > 1e-9), (halves / total / 2) ** 2, each.misfit(fitted)


def _solve(ratios: Floats, weights: Floats) -> tuple[Floats, Floats, float]:
    """The log factors, their covariance, and the weighted sum of squares."""
    shares = weights / weights.sum(axis=1, keepdims=True)

    def centred(values: Floats) -> Floats:
        result: Floats = values - (shares * values).sum(axis=1, keepdims=True)
        return result

    covariance = np.linalg.pinv(np.diag(weights.sum(axis=0)) - shares.T @ weights, 1e-12)
    logs = covariance @ (weights * centred(ratios)).sum(axis=0)
    return logs, covariance, float((weights * centred(ratios - logs) ** 2).sum())


def _check_links(seen: Array, contents: Floats, components: Sequence[str]) -> None:
    mixed = contents[(contents > 0).sum(axis=1) > 1]
    if not len(mixed):
        raise InputError("A standard must be a blend of two or more of the components.")
    for place in np.flatnonzero((mixed > 0).any(axis=0) & ~seen.any(axis=0)).tolist():
        raise InputError(
            f"The standard should hold {components[place]}, but its spectrum shows none beside "
            "another component. Check the contents, or use a blend with more of each."
        )
    if len(linked := groups(seen.T @ seen)) > 1:
        first, second = (" and ".join(components[k] for k in each) for each in linked[:2])
        raise InputError(f"No standard links {first} with {second}. Add a blend with one of each.")
