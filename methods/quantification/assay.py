"""Quantification by PLS, guarded by the leverage and residual tests of Silva et al. (2012)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ...algorithms.arrays import Floats
from ...algorithms.axis import Range
from ...algorithms.chain import Chain
from ...algorithms.cross_validation import cross_validate, deal_folds
from ...algorithms.errors import InputError
from ...algorithms.pls import PLS
from ...algorithms.spectra import Spectra
from ...algorithms.steps import MSC, SNV, AnyStep, SavitzkyGolay
from ..calibration import Calibration
from ..decision import Decision, Reason, Verdict
from ..method import SpectralMethod

LEAST_SAMPLES = 6
MOST_COMPONENTS = 15
RESIDUAL_LIMIT = 2.0
_FIRST, _SECOND = SavitzkyGolay(11, 2, derivative=1), SavitzkyGolay(11, 2, derivative=2)
CANDIDATE_STEPS: tuple[tuple[AnyStep, ...], ...] = (
    (),
    (SNV(),),
    (MSC(),),
    (_FIRST,),
    (_FIRST, SNV()),
    (_SECOND,),
    (_SECOND, SNV()),
)


@dataclass(frozen=True, eq=False)
class AssayMethod(SpectralMethod):
    target: str
    model: PLS
    rmsecv: tuple[float, ...]  # with 1, 2, ... components
    typical_residual: float  # the mean sum of squares that a left-out calibration spectrum leaves
    limits: Range | None = None
    type: Literal["assay"] = "assay"

    @property
    def leverage_limit(self) -> float:
        return 3 * (self.model.components + 1) / self.model.samples

    @cached_property
    def _half_width(self) -> float:
        """Of the 95% interval, at zero leverage."""
        freedom = max(1, self.model.samples - self.model.components - 1)
        return float(stdtrit(freedom, 0.975)) * self.rmsecv[self.model.components - 1]

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        values, leverages, residuals = self.model.project(features)
        ratios = np.sqrt(residuals / self.typical_residual)
        figures = zip(values.tolist(), leverages.tolist(), ratios.tolist(), strict=True)
        return [self._judge(*each) for each in figures]

    def _judge(self, value: float, leverage: float, residual: float) -> Decision:
        reasons = self._outside_model(leverage, residual)
        verdict = Verdict.REVIEW
        if not reasons:
            reasons = self._outside_limits(value)
            verdict = Verdict.FAIL if reasons else Verdict.PASS
        half = self._half_width * math.sqrt(1 + leverage)
        scores = {"leverage": leverage, "residual": residual}
        return Decision(verdict, tuple(reasons), None, value, (value - half, value + half), scores)

    def _outside_model(self, leverage: float, residual: float) -> list[Reason]:
        action = "The value is not reportable; use the reference method."
        reasons = []
        if not residual <= RESIDUAL_LIMIT:
            message = f"The spectrum has features that the calibration never saw. {action}"
            reasons.append(Reason("high_residual", message, residual, RESIDUAL_LIMIT))
        if not leverage <= self.leverage_limit:
            message = f"The sample lies beyond the calibration's range. {action}"
            reasons.append(Reason("high_leverage", message, leverage, self.leverage_limit))
        return reasons

    def _outside_limits(self, value: float) -> list[Reason]:
        if self.limits is None or self.limits[0] <= value <= self.limits[1]:
            return []
        side, limit = (
            ("below", self.limits[0]) if value < self.limits[0] else ("above", self.limits[1])
        )
        message = f"{self.target} is {value:.5g}, {side} the limit of {limit:g}. Reject the sample."
        return [Reason(f"{side}_limit", message, value, limit)]

    def summary(self) -> dict[str, Any]:
        samples, components = self.model.samples, self.model.components
        warnings = []
        if samples < (wanted := 6 * (components + 1)):
            warnings.append(f"{components} components call for {wanted} samples, not {samples}.")
        return {
            **super().summary(),
            "target": self.target,
            "samples": samples,
            "components": components,
            "rmsecv": self.rmsecv[components - 1],
            "limits": self.limits,
            "warnings": warnings,
        }


def build_assay(
    spectra: Spectra | Sequence[Spectra],
    values: ArrayLike,
    *,
    target: str = "assay",
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    limits: Range | None = None,
    steps: Sequence[AnyStep] | None = None,
    components: int | None = None,
) -> AssayMethod:
    """A calibration for `values`. Cross-validation picks the steps and components, unless given.

    Spectra of one group, or without groups of one id, stay on one side of every split.
    """
    y = np.asarray(values, np.float64).ravel()
    calibration = Calibration.of(spectra, ids, ranges, values=y, groups=groups)
    _check_targets(y, calibration.ids, target, limits)
    folds = deal_folds(calibration.ids if groups is None else groups, y)
    if folds.max() == 0:
        raise InputError("All samples are in one group, so none can be left out to test on.")
    most = min(len(y) - int(np.bincount(folds).max()) - 1, len(calibration.absorbance.axis) - 1)
    if components is not None and not 1 <= components <= most:
        raise InputError(f"These data support 1 to {most} components, not {components}.")

    shortest = min(part.stop - part.start for part in calibration.absorbance.axis.segments)
    candidates = [
        c for c in CANDIDATE_STEPS if shortest > _FIRST.window or not {_FIRST, _SECOND} & {*c}
    ]
    trials = []
    for candidate in candidates if steps is None else [tuple(steps)]:
        fitted, features = calibration.preprocess(candidate)
        depth = max(components or 0, min(most, MOST_COMPONENTS))
        trial = cross_validate(calibration.absorbance, y, folds, Chain(candidate), depth)
        if len(trial.rmse) >= (components or 1):
            count = components or trial.components
            trials.append((trial.rmse[count - 1], count, fitted, features.values, trial))
    if not trials:
        raise InputError(f"The spectra or {target} vary too little to cross-validate. Add samples.")

    _, count, fitted, x, trial = min(trials, key=lambda each: each[0])
    residual = max(float(trial.residuals[:, count - 1].mean()), 1e-18 * float((x**2).mean()))
    rmsecv, model = tuple(trial.rmse.tolist()), PLS.fit(x, y, count)
    return AssayMethod(calibration.intake, fitted, target, model, rmsecv, residual, limits)


def _check_targets(y: Floats, ids: Sequence[str], target: str, limits: Range | None) -> None:
    if not (known := np.isfinite(y)).all():
        sample = ids[int(np.argmin(known))]
        raise InputError(f"Sample {sample!r} has no value of {target}. Enter it or remove the row.")
    if len(y) < LEAST_SAMPLES:
        raise InputError(f"An assay needs at least {LEAST_SAMPLES} samples; there are {len(y)}.")
    if np.ptp(y) == 0:
        raise InputError(f"{target} is {y[0]:g} in every sample. Add samples that span its range.")
    if limits is not None and not -np.inf < limits[0] < limits[1] < np.inf:
        raise InputError(f"Limits go from low to high, not from {limits[0]:g} to {limits[1]:g}.")
