"""What a validation has to show, and whether it does."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from scipy.special import bdtr

from ...algorithms.agreement import Estimate
from ...algorithms.errors import InputError
from ...algorithms.precision import Precision
from ..findings import Finding
from ..report import Status
from .validation import AssayValidation

LEAST_INSIDE = 0.9
LEAST_FREEDOM = 5  # six determinations of one sample, or three each of three
SLOPE_MARGIN = 0.05


def _missing(name: str, criterion: str, needs: str) -> Finding:
    return Finding(name, criterion, f"needs {needs}", Status.NOT_ASSESSED)


@dataclass(frozen=True)
class Criteria:
    """The limits that an assay's validation must meet.

    Those left as None follow from the error that the calibration led one to expect.
    """

    max_rmsep: float | None = None
    max_bias: float | None = None
    max_rsd: float = 5.0
    min_correlation: float = 0.95
    label_claim: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            most = 1 if name == "min_correlation" else math.inf
            if value is not None and not 0 < value < most:
                wanted = "between 0 and 1" if most == 1 else "above 0"
                raise InputError(f"--{name.replace('_', '-')} must be {wanted}, not {value:g}.")

    def judge(self, validation: AssayValidation) -> list[Finding]:
        margin = self.max_bias or validation.method.expected_error / 2
        return [
            *self._accuracy(validation, margin),
            *self._linearity(validation, margin),
            self._range(validation),
            self._precision("Repeatability", validation.repeatability, "one sample"),
            self._precision(
                "Intermediate precision",
                validation.intermediate_precision,
                "one sample over several days or analysts (--group)",
            ),
            *_robustness(validation, 2 * margin),
            _specificity(validation),
            *_model(validation),
            *_fitness(validation),
        ]

    def _accuracy(self, validation: AssayValidation, margin: float) -> Iterator[Finding]:
        most = self.max_rmsep or 1.5 * validation.method.expected_error
        basis = "" if self.max_rmsep else " (1.5 times the cross-validated error)"
        criterion, rmsep = f"RMSEP at most {most:.3g}{basis}", validation.rmsep
        yield Finding.judged("Accuracy", criterion, f"{rmsep:.4g}", rmsep <= most)
        if self.max_bias:  # the user's own limit is not excused by a weak test
            bias = float(validation.errors.mean())
            yield Finding.judged(
                "Bias", f"within {margin:.3g} of 0", f"{bias:.4g}", abs(bias) <= margin
            )
        else:
            yield _tested("Bias", validation.bias, margin, "two samples")
        intercept, slope = validation.line
        levels = "three samples, at two or more levels"
        yield _tested("Slope", slope, SLOPE_MARGIN, levels)
        # A slope within its margin moves the intercept this far, with no error at the centre.
        reach = margin + SLOPE_MARGIN * abs(float(validation.references.mean()))
        yield _tested("Intercept", intercept, reach, levels)

    def _linearity(self, validation: AssayValidation, margin: float) -> Iterator[Finding]:
        criterion, r = f"r at least {self.min_correlation:g}", validation.correlation
        if r is None:
            yield _missing("Correlation", criterion, "three samples, at two or more levels")
        else:
            yield Finding.judged("Correlation", criterion, f"{r:.4f}", r >= self.min_correlation)
        needs = "four samples, at three or more levels"
        yield _tested("Linearity (curvature)", validation.curvature, 2 * margin, needs)

    def _range(self, validation: AssayValidation) -> Finding:
        if self.label_claim:
            wanted, basis = (0.8 * self.label_claim, 1.2 * self.label_claim), "80 to 120% of claim"
        elif validation.method.limits:
            wanted, basis = validation.method.limits, "the specification"
        else:
            return _missing("Range", "spans 80 to 120% of claim", "--label-claim")
        low, high = validation.references.min(), validation.references.max()
        slack = 1e-9 * (wanted[1] - wanted[0])
        return Finding.judged(
            "Range",
            f"spans {wanted[0]:.4g} to {wanted[1]:.4g} ({basis})",
            f"{low:.4g} to {high:.4g}",
            low <= wanted[0] + slack and high >= wanted[1] - slack,
        )

    def _precision(self, name: str, found: Precision | None, of: str) -> Finding:
        criterion = f"RSD at most {self.max_rsd:g}%"
        if found is None or found.freedom < LEAST_FREEDOM:
            return _missing(name, criterion, f"six replicates of {of}")
        return Finding.judged(name, criterion, f"{found.rsd:.3g}%", found.rsd <= self.max_rsd)


def _tested(name: str, found: Estimate | None, margin: float, needs: str) -> Finding:
    """Judge an estimate by its margin and its t test.

    With many samples a t test finds trifles, so a departure must also be large to count.
    """
    ideal = 1 if name == "Slope" else 0
    criterion = f"within {margin:.3g} of {ideal}, or not significantly off (t test, 95%)"
    if found is None:
        return _missing(name, criterion, needs)
    met = abs(found.value - ideal) <= margin or not found.significant
    return Finding.judged(name, criterion, f"{found.value:.4g} (p = {found.p:.2g})", met)


def _robustness(validation: AssayValidation, margin: float) -> Iterator[Finding]:
    criterion = f"levels within {margin:.3g}, or not significantly apart (F test, 95%)"
    needs = "one sample at several levels of a --factor"
    if not validation.robustness:
        yield _missing("Robustness", criterion, needs)
    for factor, effect in validation.robustness.items():
        name = f"Robustness to {factor}"
        if effect is None:
            yield _missing(name, criterion, needs)
            continue
        test = "" if effect.p is None else f" (p = {effect.p:.2g})"
        met = effect.spread <= margin or (effect.p or 0) >= 0.05
        yield Finding.judged(name, criterion, f"{effect.spread:.3g}{test}", met)


def _specificity(validation: AssayValidation) -> Finding:
    criterion, sound = "no challenge sample passes", validation.sound_challenges
    if not sound:
        return _missing("Specificity", criterion, "sound spectra of other products (--challenge)")
    passed = validation.passed_challenges
    return Finding.judged("Specificity", criterion, f"{passed} of {len(sound)} pass", not passed)


def _fitness(validation: AssayValidation) -> Iterator[Finding]:
    """The finding for an unfit assay.

    Good figures on nominal samples must not vouch for an assay that can pass nothing.
    """
    if (scope := validation.method.scope()).unfit:
        criterion = "the assay can tell in from out of its limits, or was accepted with a reason"
        result = "unfit, and accepted" if scope.accepted else "unfit"
        yield Finding.judged("Fitness", criterion, result, bool(scope.accepted))


def _model(validation: AssayValidation) -> Iterator[Finding]:
    inside, total = int(validation.inside.sum()), len(validation.inside)
    criterion = f"at least {LEAST_INSIDE:.0%} of the spectra"
    result = f"{inside} of {total} ({inside / total:.1%})"
    yield Finding.judged("Inside the model", criterion, result, inside / total >= LEAST_INSIDE)
    covered, total = validation.covered, len(validation.errors)
    yield Finding.judged(
        "Interval coverage",
        "at least 90%, or not significantly under 95% (binomial test, 95%)",
        f"{covered} of {total} ({covered / total:.1%})",
        covered / total >= 0.9 or bdtr(covered, total, 0.95) >= 0.05,
    )
    a = validation.method.model.components
    for name, rule, least, count in (
        ("Calibration samples", "6(A + 1)", 6 * (a + 1), validation.method.history.samples),
        ("Validation samples", "4A", 4 * a, len(validation.pairs[0])),
    ):
        yield Finding.judged(name, f"at least {rule} = {least}", str(count), count >= least)
