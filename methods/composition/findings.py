"""Fractions with their intervals, and the reasons that they give for a verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Range, describe_position
from ...algorithms.composition.bounds import Bounds
from ...algorithms.composition.comparison import Comparison
from ..decision import Reason

PRIOR_SLACK = 0.005
LEAST_HALF_WIDTH = 1e-6


@dataclass(frozen=True)
class Limit:
    """The least and greatest mass fraction of one component."""

    component: str
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Estimate:
    """The fraction of each component in one sample, with its 95% interval."""

    amounts: Floats
    fractions: Floats
    low: Floats
    high: Floats
    half: Floats  # of the 95% interval, before it is cut to the ranges
    own: Floats  # the same, without the doubt in the response factors

    @classmethod
    def around(cls, amounts: Floats, half: Floats, own: Floats, bounds: Bounds) -> Estimate:
        ends = bounds.low, bounds.high
        fractions, half = np.clip(amounts / amounts.sum(), *ends), half + LEAST_HALF_WIDTH
        low, high = np.clip(fractions - half, *ends), np.clip(fractions + half, *ends)
        return cls(amounts, fractions, low, high, half, own)

    def moved_to(self, amounts: Floats) -> Estimate:
        fractions = np.clip(amounts / amounts.sum(), 0, 1)
        fractions = np.where(self.low == self.high, self.low, fractions)
        low, high = np.minimum(self.low, fractions), np.maximum(self.high, fractions)
        return replace(self, fractions=fractions, low=low, high=high)

    def shared_within(self, groups: Sequence[list[int]], bounds: Bounds) -> Estimate:
        """Widen the intervals of each group of components that cannot be told apart.

        Any one of them may be all of their sum, or none.
        """
        if not groups:
            return self
        low, high, half = self.low.copy(), self.high.copy(), self.half.copy()
        for group in groups:
            total = self.fractions[group].sum()
            low[group], half[group] = bounds.low[group], total
            high[group] = bounds.high[group]
        high = np.maximum(np.minimum(high, 1 - (low.sum() - low)), self.fractions)
        return replace(self, low=low, high=high, half=half)

    def of(self, place: int) -> tuple[float, Range]:
        return float(self.fractions[place]), (float(self.low[place]), float(self.high[place]))

    def by_name(self, names: Sequence[str]) -> dict[str, Any]:
        return {
            "fractions": {name: self.of(k)[0] for k, name in enumerate(names)},
            "intervals": {name: self.of(k)[1] for k, name in enumerate(names)},
        }


def unexplained(each: Comparison, fitted: Floats, tolerance: float, axis: Axis) -> list[Reason]:
    """The reason for review if the components do not explain the spectrum.

    A major unknown shows all over the residual; a minor one, as a band where none is known.
    """
    misfit = each.misfit(fitted)
    excess = (each.sample - fitted) / each.allowance(fitted, tolerance)
    worst = np.argmax(excess if misfit <= tolerance else each.sample - fitted)
    where = describe_position(axis.values[worst], axis.unit)
    action = "A component seems to be missing: add its pure spectrum."
    if not misfit <= tolerance:
        message = f"{misfit:.0%} of the signal is unexplained, most clearly at {where}. {action}"
        return [Reason("unexplained_signal", message, misfit, tolerance)]
    if not excess.max() <= 1:
        message = f"No component explains the band at {where}. {action}"
        return [Reason("unexplained_band", message, float(excess.max()), 1.0)]
    return []


def without_factor(names: Sequence[str]) -> list[Reason]:
    """The reason for review of a sample that holds components which no standard held."""
    message = (
        f"The sample holds {', '.join(names)}, which no standard held, so these are signal "
        "fractions. Add a standard that does."
    )
    return [Reason("no_response_factor", message)] if names else []


def inseparable(groups: Sequence[Sequence[str]]) -> list[Reason]:
    """The reason for review for each group of components that cannot be told apart."""
    action = "Trust only their sum, fix one with --prior, or use a range where they differ."
    return [
        Reason("inseparable", f"The spectra cannot separate {' from '.join(group)}. {action}")
        for group in groups
    ]


def against_prior(free: Estimate, names: Sequence[str], prior: Bounds) -> list[Reason]:
    """The reasons for review where the spectrum plainly contradicts a prior range."""
    allowed = np.clip(free.fractions, prior.low, prior.high)
    agrees = np.abs(free.fractions - allowed) <= 2 * free.half + PRIOR_SLACK
    return [
        Reason(
            "outside_prior",
            f"The spectrum puts {names[k]} at {free.fractions[k]:.3f}, but its range holds it to "
            f"{allowed[k]:.3g}. Check the range.",
            float(free.fractions[k]),
            float(allowed[k]),
        )
        for k in np.flatnonzero(~agrees).tolist()
    ]


def against_limits(
    free: Estimate, names: Sequence[str], limits: Sequence[Limit]
) -> tuple[list[Reason], list[Reason]]:
    """The reasons to fail, and the reasons for review, that the limits give.

    `free` is the estimate that was made without the prior ranges.
    """
    faults, near = [], []
    for limit in limits:
        value, (low, high) = free.of(names.index(limit.component))
        found = f"{limit.component} is {value:.4g} ({low:.4g} to {high:.4g})"
        if high < limit.low:
            message = f"{found}, below the limit of {limit.low:g}. Reject the sample."
            faults.append(Reason("below_limit", message, value, limit.low))
        elif low > limit.high:
            message = f"{found}, above the limit of {limit.high:g}. Reject the sample."
            faults.append(Reason("above_limit", message, value, limit.high))
        elif not limit.low <= low <= high <= limit.high:
            end = limit.low if low < limit.low else limit.high
            message = f"{found}, too near the limit of {end:g} to say. Use the reference method."
            near.append(Reason("near_limit", message, value, end))
    return faults, near
