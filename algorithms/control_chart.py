"""Shewhart and EWMA charts for individual values (Montgomery, Statistical Quality Control)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

SIGMAS = 3.0
SMOOTHING = 0.2
_SETTLED = 100  # points, after which the EWMA's limits change by less than rounding
_NO_RULES = frozenset[str]()
_D2 = 1.128  # the mean range of two normal values, in deviations
_MEDIAN_RANGE = 0.954  # and the median


class Baseline(NamedTuple):
    """The centre line of a chart, and the standard deviation of its values."""

    centre: float
    sigma: float

    @classmethod
    def of(cls, values: Sequence[float]) -> Baseline:
        """The mean and the moving-range deviation, leaving out rejects that would widen them."""
        x = np.asarray(values)
        rough = np.median(np.abs(np.diff(x))) / _MEDIAN_RANGE
        usual = x[np.abs(x - np.median(x)) <= 4 * rough]
        x = usual if rough > 0 and len(usual) > 1 else x
        sigma = np.abs(np.diff(x)).mean() / _D2
        return cls(float(x.mean()), max(float(sigma), 1e-9 * abs(float(x.mean())), 1e-300))


class BrokenRule(NamedTuple):
    """A rule of a chart that a value has broken."""

    rule: str
    value: float
    limit: float


@dataclass
class ControlChart:
    """A Shewhart chart and an EWMA chart of one series of values."""

    baseline: Baseline
    upper_only: bool = False
    ewma: float = field(init=False)
    _points: int = 0
    _out: frozenset[str] = _NO_RULES
    _ewma_width: float = 0.0

    def __post_init__(self) -> None:
        self.ewma = self.baseline.centre

    @property
    def widths(self) -> dict[str, float]:
        """How far from the centre each rule's limits lie now. The EWMA's start narrow."""
        return {"shewhart": SIGMAS * self.baseline.sigma, "ewma": self._ewma_width}

    @property
    def in_control(self) -> bool:
        return not self._out

    def add(self, value: float) -> list[BrokenRule]:
        """Add a value, and return the rules that it newly breaks.

        A rule that stays broken is reported once.

        The EWMA takes the value clipped to the Shewhart limits, so that it reports a lasting
        shift and does not echo a single reject.
        """
        centre, sigma = self.baseline
        width = SIGMAS * sigma
        if self._points < _SETTLED:
            self._points += 1
            variance = SMOOTHING / (2 - SMOOTHING) * (1 - (1 - SMOOTHING) ** (2 * self._points))
            self._ewma_width = width * variance**0.5
        inside = abs(value - centre) <= width
        clipped = value if inside else min(max(value, centre - width), centre + width)
        self.ewma += SMOOTHING * (clipped - self.ewma)
        if inside and abs(self.ewma - centre) <= self._ewma_width:
            self._out = _NO_RULES
            return []
        broken, widths = [], self.widths
        for rule, point in (("shewhart", value), ("ewma", self.ewma)):
            margin = widths[rule] * (1 + 1e-9)  # a clipped first value lies on the EWMA's limit
            if point > centre + margin:
                broken.append(BrokenRule(rule, point, centre + widths[rule]))
            elif point < centre - margin and not self.upper_only:
                broken.append(BrokenRule(rule, point, centre - widths[rule]))
        before, self._out = self._out, frozenset(signal.rule for signal in broken)
        return [signal for signal in broken if signal.rule not in before]
