"""Where a calibration holds: the tests of leverage, spectral residual and nearest neighbour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Axis, Range, describe_ranges
from ...algorithms.pls import PLS
from ...algorithms.stretches import strongest_ranges
from ..decision import Reason

RESIDUAL_LIMIT = 2.0
_LEAST_GAP = 0.75  # standard deviations; midway between two of three even levels is 0.61
_ACTION = "The value is not reportable; use the reference method."


def leverage_limit(model: PLS) -> float:
    return 3 * (model.components + 1) / model.samples


@dataclass(frozen=True, eq=False)
class Domain:
    weights: Floats  # of each band's squared residual; a normal spectrum's weighted mean is 1
    scores: Floats  # of the calibration spectra
    leverage_limit: float
    neighbour_limit: float  # in standard deviations of the scores

    @classmethod
    def learn(cls, model: PLS, x: Floats, left_out: Floats, groups: Indices) -> Domain:
        """`left_out` holds the residuals of the spectra `x` in cross-validation.

        A noisy band weighs less, so that it cannot hide a foreign band elsewhere. A quiet one
        weighs at most twice the median, so that a trifle in it raises no alarm.
        """
        variance = np.maximum(np.mean(left_out**2, axis=0), 1e-18 * np.mean(x**2))
        weights = 1 / (variance + np.median(variance))
        scores = model.decompose(x)[0]
        loneliest = _widest_gap(scores, groups) * np.sqrt(model.samples)
        return cls(
            weights / np.mean(weights * variance),
            scores,
            leverage_limit(model),
            max(_LEAST_GAP, 1.5 * float(loneliest)),
        )

    def holds(self, leverage: float, residual: float, neighbour: float) -> bool:
        return (
            residual <= RESIDUAL_LIMIT
            and leverage <= self.leverage_limit
            and neighbour <= self.neighbour_limit
        )

    def explain(
        self, model: PLS, axis: Axis, x: Floats, leverage: float, residual: float, neighbour: float
    ) -> tuple[tuple[Reason, ...], list[Range]]:
        """Why the spectrum `x` is outside, and the bands behind the first of the reasons."""
        scores, unexplained = model.decompose(x)
        reasons, blamed = [], []

        def blame(shares: Floats) -> str:
            blamed.append(strongest_ranges(axis, shares))
            places = describe_ranges(blamed[-1], axis.unit)
            return f", mostly at {places}. {_ACTION}" if places else f". {_ACTION}"

        def towards(offset: Floats) -> Floats:
            """The part of the spectrum that moves its scores by `offset`."""
            shares: Floats = (offset @ model.loadings) * (offset @ model.rotations)
            return shares

        if not residual <= RESIDUAL_LIMIT:
            where = blame(self.weights * unexplained**2)
            message = f"The spectrum has features that the calibration never saw{where}"
            reasons.append(Reason("high_residual", message, residual, RESIDUAL_LIMIT))
        if not leverage <= self.leverage_limit:
            message = f"The sample lies beyond the calibration's range{blame(towards(scores))}"
            reasons.append(Reason("high_leverage", message, leverage, self.leverage_limit))
        elif not neighbour <= self.neighbour_limit:
            offsets = scores - self.scores
            where = blame(towards(offsets[np.vecdot(offsets, offsets).argmin()]))
            message = f"The sample lies in a gap between the calibration's samples{where}"
            reasons.append(Reason("no_neighbour", message, neighbour, self.neighbour_limit))
        return tuple(reasons), blamed[0]


def _widest_gap(scores: Floats, groups: Indices) -> float:
    """The farthest that a spectrum lies from every spectrum of the other groups."""
    squares, widest = np.vecdot(scores, scores), 0.0
    for start in range(0, len(scores), 512):
        rows = slice(start, start + 512)
        distances = squares[rows, None] + squares - 2 * scores[rows] @ scores.T
        distances[groups[rows, None] == groups] = np.inf
        widest = max(widest, float(distances.min(axis=1).max()))
    return float(np.sqrt(widest))
