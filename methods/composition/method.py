"""Composition from pure spectra, after Costa (2022), with a bounded fit as the default."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.blas import one_thread
from ...algorithms.composition import estimators
from ...algorithms.composition.bounds import Bounds
from ...algorithms.composition.comparison import Baseline, Comparer, Comparison, groups
from ...algorithms.errors import InputError
from ...algorithms.spectra import Spectra
from ...config.station import ConsoleScreen
from ..decision import Decision, Reason, Verdict
from ..method import Specification, SpectralMethod
from ..scope import Detection, Scope
from . import findings
from .challenge import FOREIGN_BAND, ForeignBandShares, composition_scope
from .findings import Estimate, Limit
from .response import ResponseFactors

Estimator: TypeAlias = Literal["bounded", "monte-carlo", "mcr-als"]

NEAREST = 5  # as in the thesis's annex
UNACCEPTABLE = 0.05  # the thesis's word for a larger error
TRACE = 0.005
SIGNAL_NOTE = "These are signal fractions, not mass fractions: give a known blend with --standard."
_NO_SIGNAL = Reason("no_component", "None of the components shows above the noise. Measure again.")


class Analysis(NamedTuple):
    """A decision on one spectrum, with the fit that a report draws."""

    decision: Decision
    comparison: Comparison
    parts: Floats  # each component's share of the fitted spectrum


@dataclass(frozen=True, eq=False)
class CompositionMethod(SpectralMethod):
    """Gives the fraction of each component, by fitting their pure spectra to a sample's."""

    components: tuple[str, ...]
    pure: Floats
    prior: Bounds
    response: ResponseFactors | None  # without it, the fractions are of the signal
    limits: tuple[Limit, ...]
    estimator: Estimator
    baseline: Baseline
    aligns: bool
    tolerance: float
    draws: int
    type: Literal["composition"] = "composition"
    foreign_band: ForeignBandShares | None = None

    def __post_init__(self) -> None:
        for limit in self.limits:
            if not (self.response and self.response.known[self.components.index(limit.component)]):
                raise InputError(
                    f"A limit on {limit.component} needs a --standard that holds it. Without one "
                    "there are only signal fractions, and those cannot meet a limit on mass."
                )

    @cached_property
    def compare(self) -> Comparer:
        return Comparer(self.intake.axis, self.pure, self.baseline, self.aligns)

    @property
    def specification(self) -> Specification:
        """The first component that has limits, whose fraction is a decision's `value`."""
        if not self.limits:
            return Specification()
        first = self.limits[0]
        return Specification(first.component, (first.low, first.high))

    def without_limits(self, material: str | None = None) -> tuple[str, ...]:
        return () if self.limits else ("any component",)

    @property
    def screen(self) -> ConsoleScreen:
        return "line"

    def scope(self, material: str | None = None) -> Scope:
        return composition_scope(self.foreign_band, self.limits)

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        if self.foreign_band:
            yield Detection(None, FOREIGN_BAND, self.foreign_band.anywhere)

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        return [self.analyse(row).decision for row in features]

    def warm_up(self) -> None:
        super().warm_up()
        self.analyse(self.pure.mean(axis=0))

    @one_thread()
    def analyse(self, spectrum: Floats) -> Analysis:
        """The decision on one spectrum on the method's grid, with what a report would draw."""
        each = self.compare(spectrum / np.abs(spectrum).max())
        pure = each.pure * (self.response.factors[:, None] if self.response else 1)
        free = self._estimate(Bounds.open(len(pure)), pure, each)
        narrowed = bool(self.prior.low.any() or (self.prior.high < 1).any())
        bounded = self._estimate(self.prior, pure, each) if narrowed else free
        if free is None or bounded is None:
            blank = dict.fromkeys(self.components)
            scores: dict[str, Any] = {"fractions": blank, "intervals": blank, "basis": "signal"}
            return Analysis(Decision(Verdict.REVIEW, (_NO_SIGNAL,), scores=scores), each, 0 * pure)

        alike = self._inseparable(bounded, pure)
        result = self._by_chosen_estimator(bounded, pure, each.sample).shared_within(
            alike, self.prior
        )
        free, fitted = free.shared_within(alike, Bounds.open(len(pure))), free.amounts @ pure
        unknown = self._without_factor(free)
        named = [[self.components[k] for k in group] for group in alike]
        doubts = [
            *findings.unexplained(each, fitted, self.tolerance, self.intake.axis),
            *findings.without_factor(unknown),
        ]
        faults, near = findings.against_limits(free, self.components, self.limits)
        verdict, reasons = Verdict.FAIL, faults
        if doubts or not faults:
            against = findings.against_prior(free, self.components, self.prior)
            reasons = [*doubts, *findings.inseparable(named), *against, *([] if doubts else near)]
            verdict = Verdict.REVIEW if reasons else Verdict.PASS
        is_mass = self.response is not None and not unknown
        scores = {
            **result.by_name(self.components),
            "basis": "mass" if is_mass else "signal",
            "note": None if is_mass else SIGNAL_NOTE,
            "inseparable": named,
            "misfit": each.misfit(fitted),
            "shift": each.shift * self.compare.step,
        }
        value = interval = None
        if self.limits and is_mass:
            value, interval = free.of(self.components.index(self.limits[0].component))
        decision = Decision(verdict, tuple(reasons), None, value, interval, scores)
        return Analysis(decision, each, free.amounts[:, None] * pure)

    def is_unexplained(self, spectrum: Floats) -> bool:
        """Whether a spectrum on the method's grid would be held for what no component explains."""
        each = self.compare(spectrum / np.abs(spectrum).max())
        fitted = Bounds.open(len(each.pure)).fit(each.pure, each.sample) @ each.pure
        return bool(findings.unexplained(each, fitted, self.tolerance, self.intake.axis))

    def _estimate(self, bounds: Bounds, pure: Floats, each: Comparison) -> Estimate | None:
        amounts = bounds.fit(pure, each.sample)
        fitted = amounts @ pure
        if not fitted @ fitted > max(each.noise.sum(), 1e-18 * (each.sample @ each.sample), 1e-24):
            return None
        rows = estimators.of_fractions(amounts) @ estimators.influence(bounds, pure)
        half = own = estimators.half_widths(rows, pure, each.sample - fitted, each.width)
        if self.response:
            by_factor = rows @ pure.T * amounts
            variance = ((by_factor @ self.response.covariance) * by_factor).sum(axis=1)
            half = np.sqrt(own**2 + 4 * np.maximum(variance, 0))
        return Estimate.around(amounts, half, own, bounds)

    def _by_chosen_estimator(self, fit: Estimate, pure: Floats, sample: Floats) -> Estimate:
        """Another estimator's answer. Its interval is the fit's, stretched to reach it."""
        if self.estimator == "monte-carlo":
            return fit.moved_to(
                estimators.nearest_draws(self._draws, pure, sample, NEAREST).mean(0)
            )
        if self.estimator == "mcr-als":
            return fit.moved_to(estimators.mcr_als(self.prior, pure, sample))
        return fit

    @cached_property
    def _draws(self) -> Floats:
        return self.prior.draws(self.draws)

    def _inseparable(self, fit: Estimate, pure: Floats) -> list[list[int]]:
        """The groups of components that this spectrum cannot tell apart.

        Some are alike in themselves, and others trade off in this spectrum's noise.
        """
        rows = estimators.influence(self.prior, pure)
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        vague = fit.own > UNACCEPTABLE
        linked = (rows @ rows.T < -0.9) & np.outer(vague, vague)
        for group in self.compare.inseparable:
            linked[np.ix_(group, group)] = True
        linked &= self.prior.varies[:, None] & self.prior.varies
        return [group for group in groups(linked) if fit.fractions[group].sum() > TRACE]

    def _without_factor(self, fit: Estimate) -> list[str]:
        """The components that are in this sample, though no standard held them."""
        if self.response is None:
            return []
        present = (fit.fractions > 2 * TRACE) | (fit.low > TRACE / 5)
        return [
            self.components[k] for k in np.flatnonzero(present & ~np.array(self.response.known))
        ]

    def summary(self) -> dict[str, Any]:
        names, response, warnings = self.components, self.response, []
        if response is None:
            warnings.append(SIGNAL_NOTE)
        elif absent := [n for n, known in zip(names, response.known, strict=True) if not known]:
            warnings.append(
                f"No standard holds {', '.join(absent)}: a sample with any gets review."
            )
        if response and response.misfit > self.tolerance:
            warnings.append(
                f"The pure spectra leave {response.misfit:.0%} of a standard unexplained."
            )
        alike = [[names[k] for k in group] for group in self.compare.inseparable]
        warnings += [reason.message for reason in findings.inseparable(alike)]
        if not self.limits:
            warnings.append("Without --limits, every mixture of these components passes.")
        factors = response and zip(names, response.factors.tolist(), response.known, strict=True)
        return {
            **super().summary(),
            "components": list(names),
            "basis": "mass" if response else "signal",
            "response_factors": {n: f for n, f, known in factors if known} if factors else None,
            "limits": {each.component: (each.low, each.high) for each in self.limits} or None,
            "estimator": self.estimator,
            "baseline": self.baseline,
            "tolerance": self.tolerance,
            "warnings": warnings,
        }
