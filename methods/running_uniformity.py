"""The uniformity of a batch that is still growing, at a cost that does not grow with it."""

import math
from array import array
from dataclasses import replace

import numpy as np

from ..config.uniformity import UniformityRule
from .decision import Verdict
from .uniformity import (
    LARGE,
    Uniformity,
    UniformityStage,
    further_units,
    judge_by_counting,
    judge_by_value,
    judge_uniformity,
    limits_around,
    too_many_outside,
)


class RunningUniformity:
    """Gives what `judge_uniformity` would on every result so far, without keeping them all.

    The tests need only the first units, the mean and deviation (kept by Welford's method), and
    those units that could lie beyond a limit, wherever the mean may yet move it.
    """

    def __init__(self, rule: UniformityRule) -> None:
        self._rule, self.count = rule, 0
        self._first: list[float] = []
        self._mean = self._squares = 0.0
        self._outlying = array("d")
        limits = [limits_around(centre, rule.l2) for centre in (98.5, 101.5, rule.target)]
        limits += [limits_around(rule.target, rule.l1)] if rule.c1 is not None else []
        self._safe = max(low for low, _ in limits), min(high for _, high in limits)

    def add(self, result: float) -> None:
        self.count += 1
        if self.count <= LARGE:
            self._first.append(result)
        percent = 100 * result / self._rule.label_claim
        step = percent - self._mean
        self._mean += step / self.count
        self._squares += step * (percent - self._mean)
        if not self._safe[0] <= percent <= self._safe[1]:
            self._outlying.append(percent)

    def judge(self) -> Uniformity:
        rule = self._rule
        if self.count <= LARGE:
            return judge_uniformity(self._first, rule)
        if rule.k is not None:
            return self._of_all("parametric")
        if rule.c1 is not None:
            counted = judge_by_counting(np.append(self._outlying, [rule.target] * 2), rule)
            return replace(counted, units=self.count, mean=self._mean, sd=self._sd)
        result = judge_uniformity(self._first[:30], rule)
        if result.verdict is Verdict.PASS and self._of_all(2).reasons:
            return result.doubted(further_units(result.units, self.count))
        return result

    def acceptance_value(self) -> float | None:
        """The acceptance value over every unit.

        It is a trend to watch, and not a pharmacopoeial result.
        """
        if self.count < 2:
            return None
        return self._by_moments(1 if self.count < 30 else 2).acceptance_value

    @property
    def _sd(self) -> float:
        return math.sqrt(self._squares / (self.count - 1))

    def _by_moments(self, stage: UniformityStage) -> Uniformity:
        """Judge a stand-in of two units that have the batch's mean and deviation."""
        pair = self._mean + np.array([-1, 1]) * self._sd / math.sqrt(2)
        return judge_by_value(pair, self._rule, stage)

    def _of_all(self, stage: UniformityStage) -> Uniformity:
        result = self._by_moments(stage)
        assert result.unit_limits
        reasons = (
            *(reason for reason in result.reasons if reason.code != "units_outside"),
            *too_many_outside(np.asarray(self._outlying), result.unit_limits, self._rule.c2 or 0),
        )
        verdict = Verdict.FAIL if reasons else Verdict.PASS
        return replace(result, verdict=verdict, reasons=reasons, units=self.count)
