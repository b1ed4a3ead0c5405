"""Uniformity of dosage units: USP <905> and Ph. Eur. 2.9.40, and the large samples of 2.9.47."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..algorithms.arrays import Floats
from ..config.uniformity import UniformityRule
from .decision import Reason, Verdict

LARGE = 100
_K = {10: 2.4, 30: 2.0}
_ROUNDING = 1e-9  # so that a result on a limit is within it, whatever the binary arithmetic does

UniformityStage = Literal[1, 2, "parametric", "counting"]


@dataclass(frozen=True)
class Uniformity:
    """The outcome of a test for uniformity of dosage units.

    Figures are in percent of label claim, over the `units` that the stage uses.
    """

    verdict: Verdict
    reasons: tuple[Reason, ...]
    stage: UniformityStage
    units: int
    acceptance_value: float | None = None
    mean: float | None = None
    sd: float | None = None
    reference_value: float | None = None
    unit_limits: tuple[float, float] | None = None

    def as_dict(self) -> dict[str, Any]:
        reasons = [reason.as_dict() for reason in self.reasons]
        return {**asdict(self), "verdict": self.verdict.value, "reasons": reasons}

    def doubted(self, reason: Reason) -> Uniformity:
        """The same outcome with a further reason, which turns `pass` into `review`."""
        verdict = Verdict.REVIEW if self.verdict is Verdict.PASS else self.verdict
        return replace(self, verdict=verdict, reasons=(*self.reasons, reason))


def judge_uniformity(results: ArrayLike, rule: UniformityRule) -> Uniformity:
    """Judge the first units measured, at the furthest stage that there are units for.

    Units beyond those cannot fail the stage, but they can hold back its `pass`.
    """
    percent = 100 * np.asarray(results, np.float64) / rule.label_claim
    n = len(percent)
    if rule.c2 is not None and n >= LARGE:
        return (
            judge_by_counting(percent, rule)
            if rule.k is None
            else judge_by_value(percent, rule, "parametric")
        )
    if n < 10:
        reason = Reason("too_few_units", f"Only {n} units have a result. Test ten.", n, 10)
        return Uniformity(Verdict.REVIEW, (reason,), 1, n)
    result = (
        judge_by_value(percent[:30], rule, 2) if n >= 30 else judge_by_value(percent[:10], rule, 1)
    )
    if (
        result.verdict is Verdict.PASS
        and n > result.units
        and judge_by_value(percent, rule, 2).reasons
    ):
        return result.doubted(further_units(result.units, n))
    return result


def further_units(first: int, units: int) -> Reason:
    """The reason for a batch whose first units comply, while all of them together do not."""
    message = f"The first {first} units comply, but all {units} together do not. Investigate."
    return Reason("further_units", message)


def judge_by_value(percent: Floats, rule: UniformityRule, stage: UniformityStage) -> Uniformity:
    """Judge units, in percent of label claim, by their acceptance value.

    AV = |M - mean| + k s, where M is the mean held within 98.5 and 101.5, or a higher target.
    """
    large = stage == "parametric"
    k = rule.k if large and rule.k else _K[10 if stage == 1 else 30]
    mean, sd = float(percent.mean()), float(percent.std(ddof=1))
    reference = min(max(mean, 98.5), max(101.5, rule.target))
    value, reasons = abs(reference - mean) + k * sd, []
    if not value <= rule.l1 + _ROUNDING:
        action = "Test 20 more units." if stage == 1 else "Hold the batch."
        message = f"The acceptance value is {value:.2f}, over {rule.l1:g}. {action}"
        reasons.append(Reason("high_acceptance_value", message, value, rule.l1))
    limits = limits_around(reference, rule.l2)
    if stage != 1:
        reasons += too_many_outside(percent, limits, (rule.c2 or 0) if large else 0)
    verdict = Verdict.PASS if not reasons else Verdict.REVIEW if stage == 1 else Verdict.FAIL
    return Uniformity(
        verdict, tuple(reasons), stage, len(percent), value, mean, sd, reference, limits
    )


def judge_by_counting(percent: Floats, rule: UniformityRule) -> Uniformity:
    """Judge a large sample by counting the units outside each limit (Ph. Eur. 2.9.47)."""
    limits = limits_around(rule.target, rule.l2)
    reasons = (
        *too_many_outside(percent, limits_around(rule.target, rule.l1), rule.c1 or 0),
        *too_many_outside(percent, limits, rule.c2 or 0),
    )
    verdict, spread = Verdict.FAIL if reasons else Verdict.PASS, float(percent.std(ddof=1))
    return Uniformity(
        verdict,
        reasons,
        "counting",
        len(percent),
        None,
        float(percent.mean()),
        spread,
        rule.target,
        limits,
    )


def limits_around(centre: float, percent: float) -> tuple[float, float]:
    return centre * (1 - percent / 100), centre * (1 + percent / 100)


def too_many_outside(percent: Floats, limits: tuple[float, float], allowed: int) -> list[Reason]:
    low, high = limits
    outside = int(np.sum(~((percent >= low - _ROUNDING) & (percent <= high + _ROUNDING))))
    if outside <= allowed:
        return []
    message = f"Units outside {low:.5g} to {high:.5g}%: {outside}, over {allowed}. Hold the batch."
    return [Reason("units_outside", message, outside, allowed)]
