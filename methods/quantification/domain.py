"""The gates of a calibration's domain: spectral residual, leverage, range and neighbour."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Axis, Range, describe_ranges
from ...algorithms.pls import PLS
from ...algorithms.stretches import strongest_ranges
from ...algorithms.tails import upper_quantile
from ..decision import Reason

RESIDUAL_LIMIT = 2.0
FALSE_ALARM_RATE = 0.01
_LEAST_GAP = 0.75  # standard deviations; midway between two of three even levels is 0.61
_MOST_WIDENING = 1.5  # of the residual and neighbour limits
_MOST_LEVERAGE_WIDENING = 4.0  # leverage is a square, so this is twice the distance
_ACTION = "The value is not reportable; use the reference method."


def leverage_limit(model: PLS) -> float:
    return 3 * (model.components + 1) / model.samples


class Prediction(NamedTuple):
    """An assay's reading of one spectrum, with the figures that its gates test."""

    value: float
    leverage: float
    residual: float
    neighbour: float


@dataclass(frozen=True)
class Ends:
    """The ends of the calibrated range, and the stricter limits of a reading at one.

    A sample beyond the range tends to read too near to it, with no more leverage than an unusual
    good sample has in the middle. Only the two signs together tell them apart. A foreign substance
    with none of the analyte reads there too.
    """

    low: float
    high: float
    leverage_limit: float
    residual_limit: float = RESIDUAL_LIMIT


@dataclass(frozen=True, eq=False)
class Domain:
    """The gates that say whether a spectrum is inside an assay's model."""

    weights: Floats  # of each band's squared residual; a normal spectrum's weighted mean is 1
    scores: Floats  # of the calibration spectra
    leverage_limit: float
    neighbour_limit: float  # in standard deviations of the scores
    residual_limit: float = RESIDUAL_LIMIT
    ends: Ends | None = None  # version 0.1.0 did not look at the reading

    @classmethod
    def learn(cls, model: PLS, x: Floats, y: Floats, left_out: Floats, groups: Indices) -> Domain:
        """The narrowest gates. `left_out` holds the residuals of `x` in cross-validation.

        A noisy band weighs less, so that it cannot hide a foreign band elsewhere. A quiet one
        weighs at most twice the median, so that a trifle in it raises no alarm.
        """
        variance = np.maximum(np.mean(left_out**2, axis=0), 1e-18 * np.mean(x**2))
        weights = 1 / (variance + np.median(variance))
        scores = model.decompose(x)[0]
        widest_gap = _widest_gap(scores, groups) * np.sqrt(model.samples)
        return cls(
            weights / np.mean(weights * variance),
            scores,
            leverage_limit(model),
            max(_LEAST_GAP, 1.5 * float(widest_gap)),
            ends=Ends(float(y.min()), float(y.max()), leverage_limit(model)),
        )

    def widened(self, good: list[Prediction], false_alarm_rate: float) -> Domain:
        """The gates that would hold that share of samples like the `good` left-out ones.

        No gate narrows, since left-out samples share their days and their instrument with the
        calibration, and later ones do not. None widens without bound, whatever was left out.
        """
        _, leverages, residuals, neighbours = np.transpose(good)
        share = false_alarm_rate / 3  # three gates share the rate
        leverage = math.exp(upper_quantile(np.log(leverages), share))  # its tail is the heaviest
        residual, neighbour = upper_quantile(residuals, share), upper_quantile(neighbours, share)

        def gate(wanted: float, least: float, widening: float) -> float:
            return min(max(wanted, least), widening * least)

        return replace(
            self,
            leverage_limit=gate(leverage, self.leverage_limit, _MOST_LEVERAGE_WIDENING),
            neighbour_limit=gate(neighbour, self.neighbour_limit, _MOST_WIDENING),
            residual_limit=gate(residual, self.residual_limit, _MOST_WIDENING),
        )

    def residuals(self, unexplained: Floats) -> Floats:
        """The residual of each spectrum, from what the model leaves of it: (spectra, bands)."""
        sizes: Floats = np.sqrt(np.mean(self.weights * unexplained**2, axis=1))
        return sizes

    def holds(self, found: Prediction, half: float) -> bool:
        """Whether a spectrum passes every gate. `half` is half of its 95% interval."""
        value, leverage, residual, neighbour = found
        ends, limits = self.ends, self._limits_at(value, half)
        return (
            residual <= limits.residual_limit
            and leverage <= limits.leverage_limit
            and neighbour <= self.neighbour_limit
            and (ends is None or ends.low - half <= value <= ends.high + half)
        )

    def _limits_at(self, value: float, half: float) -> Domain | Ends:
        """The limits for this reading. It is at an end if its interval reaches one."""
        ends = self.ends
        return self if ends is None or ends.low + half < value < ends.high - half else ends

    def explain(
        self, model: PLS, axis: Axis, x: Floats, found: Prediction, half: float
    ) -> tuple[tuple[Reason, ...], list[Range]]:
        """Why the spectrum `x` is outside, and the bands behind the first of the reasons."""
        value, leverage, residual, neighbour = found
        scores, unexplained = model.decompose(x)
        ends, limits = self.ends, self._limits_at(value, half)
        reasons, located = [], []

        def locate(shares: Floats) -> str:
            located.append(strongest_ranges(axis, shares))
            places = describe_ranges(located[-1], axis.unit)
            return f", mostly at {places}. {_ACTION}" if places else f". {_ACTION}"

        def towards(offset: Floats) -> Floats:
            """The part of the spectrum that moves its scores by `offset`."""
            shares: Floats = (offset @ model.loadings) * (offset @ model.rotations)
            return shares

        if not residual <= limits.residual_limit:
            where = locate(self.weights * unexplained**2)
            message = f"The spectrum has features that the calibration never saw{where}"
            reasons.append(Reason("high_residual", message, residual, limits.residual_limit))
        if not leverage <= limits.leverage_limit:
            message = f"The sample lies beyond the calibration's range{locate(towards(scores))}"
            reasons.append(Reason("high_leverage", message, leverage, limits.leverage_limit))
        elif ends and not ends.low - half <= value <= ends.high + half:
            located.append(strongest_ranges(axis, towards(scores)))
            side, end = ("below", ends.low) if value < ends.low else ("above", ends.high)
            message = (
                f"The sample reads {value:.5g}, {side} the calibrated range of {ends.low:.5g} to "
                f"{ends.high:.5g}. {_ACTION}"
            )
            reasons.append(Reason("beyond_range", message, value, end))
        elif not neighbour <= self.neighbour_limit:
            offsets = scores - self.scores
            where = locate(towards(offsets[np.vecdot(offsets, offsets).argmin()]))
            message = f"The sample lies in a gap between the calibration's samples{where}"
            reasons.append(Reason("no_neighbour", message, neighbour, self.neighbour_limit))
        return tuple(reasons), located[0]


def _widest_gap(scores: Floats, groups: Indices) -> float:
    """The farthest that a spectrum lies from every spectrum of the other groups."""
    squares, widest = np.vecdot(scores, scores), 0.0
    for start in range(0, len(scores), 512):
        rows = slice(start, start + 512)
        distances = squares[rows, None] + squares - 2 * scores[rows] @ scores.T
        distances[groups[rows, None] == groups] = np.inf
        widest = max(widest, float(distances.min(axis=1).max()))
    return float(np.sqrt(widest))
