"""An assay: a PLS prediction, the tests of whether it can be trusted, and the specification."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Range
from ...algorithms.kernels.projection import project
from ...algorithms.net_signal import rmsec
from ...algorithms.pls import PLS
from ...algorithms.spectra import Kind, Spectra
from ...algorithms.standardisation import Standardisation
from ...config.station import ConsoleScreen
from ..decision import Decision, Reason, Verdict
from ..method import Specification, SpectralMethod
from ..scope import Scope
from .assay_scope import assay_scope, challenge_facts, unfit_warnings
from .challenge import AssayChallenge
from .domain import Domain, Prediction
from .fingerprints import Fingerprints
from .fitness import Fitness, Line, ReadingModel
from .history import History

GuardBand: TypeAlias = float | Literal["interval"]
UNFIT = Reason(
    "unfit",
    "The sample reads as within the limits, but this assay has not shown that it can tell. "
    "Use the reference method, and tell the chemist.",
)


@dataclass(frozen=True, eq=False)
class Transfer:
    """The correction for a second instrument. Its errors are against the first one's results."""

    kind: str
    spectra: Standardisation
    slope: float
    bias: float
    error: float
    tried: tuple[tuple[str, float], ...]  # each candidate, and its cross-validated error
    standards: Fingerprints


@dataclass(frozen=True, eq=False)
class AssayMethod(SpectralMethod):
    """Predicts a content by PLS, and tests it against the model's domain and the limits."""

    target: str
    model: PLS
    domain: Domain
    half_width: float  # of the 95% interval, at zero leverage
    history: History
    limits: Range | None = None
    guard_band: GuardBand = 0.0
    transfer: Transfer | None = None
    type: Literal["assay"] = "assay"
    challenge: AssayChallenge | None = None  # version 0.1.0 made none

    def __post_init__(self) -> None:
        """Check the shapes of a file's arrays, since the kernel checks no bounds."""
        model, size = self.model, (self.model.components, len(self.axis))
        if not (
            model.rotations.shape == model.loadings.shape == size
            and model.x_mean.shape == self.domain.weights.shape == size[1:]
            and self.domain.scores.shape == (model.samples, model.components)
        ):
            raise ValueError("the model's arrays do not fit its bands")

    @cached_property
    def axis(self) -> Axis:
        """The axis of the preprocessed spectra."""
        grid = self.intake.axis
        return self.chain.apply(Spectra(np.empty((0, len(grid))), grid, Kind.ABSORBANCE)).axis

    @property
    def rmsec(self) -> float:
        return rmsec(self.history.fitted - self.history.references, self.model.components)

    @property
    def expected_error(self) -> float:
        """RMSECV, with what a transfer adds to it."""
        return math.hypot(self.history.rmsecv, self.transfer.error if self.transfer else 0)

    @cached_property
    def fitness(self) -> Fitness | None:
        return self.challenge.fitness if self.challenge else None

    def assessed(self, accept_unfit: str | None, second: Line | None = None) -> AssayMethod:
        """The assay, with its fitness worked out. `second` is what a transfer does to readings."""
        if self.limits is None or self.challenge is None:
            return self
        half = self.half_interval((self.model.components + 1) / self.model.samples)
        response = ReadingModel(self.history, self.challenge.strays, second)
        fitness = Fitness.assess(
            response, self.expected_error, self.limits, self._guard(half), half
        )
        challenge = replace(self.challenge, fitness=fitness.accepting(accept_unfit))
        return replace(self, challenge=challenge)

    def half_interval(self, leverage: float) -> float:
        """Half of the 95% interval of a reading."""
        return self.half_width * math.sqrt(1 + leverage)

    def holds(self, found: Prediction) -> bool:
        """Whether a spectrum is inside the model."""
        return self.domain.holds(found, self.half_interval(found.leverage))

    def features(self, absorbance: Spectra) -> Floats:
        x = self.chain.apply(absorbance).values
        if self.transfer is None:
            return x
        with np.errstate(all="ignore"):  # unsound spectra come this way too
            return self.transfer.spectra.apply(x)

    def predict(self, features: Floats) -> list[Prediction]:
        model, domain = self.model, self.domain
        if features.shape[1:] != model.x_mean.shape:
            raise ValueError("the spectra do not fit the model's bands")
        out = np.empty((len(features), 4))
        project(
            features,
            model.x_mean,
            model.rotations,
            model.loadings,
            model.y_loadings,
            domain.weights,
            domain.scores,
            np.empty(sum(model.rotations.shape)),
            out,
        )
        slope, bias = (self.transfer.slope, self.transfer.bias) if self.transfer else (1, 0)
        return [
            Prediction(
                slope * (model.y_mean + deviation) + bias,
                1 / model.samples + distance,
                math.sqrt(residual),
                math.sqrt(nearest * model.samples),
            )
            for deviation, distance, residual, nearest in out.tolist()
        ]

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        decisions = []
        for row, found in enumerate(self.predict(features)):
            value, leverage, residual, neighbour = found
            half = self.half_interval(leverage)
            scores: dict[str, Any] = {
                "leverage": leverage,
                "residual": residual,
                "neighbour": neighbour,
            }
            if self.domain.holds(found, half):
                verdict, reasons = self._against_limits(value, half)
            else:
                verdict = Verdict.REVIEW
                reasons, bands = self.domain.explain(
                    self.model, self.axis, features[row], found, half
                )
                scores["bands"] = [list(each) for each in bands]
            interval = value - half, value + half
            decisions.append(Decision(verdict, reasons, None, value, interval, scores))
        return decisions

    def _against_limits(self, value: float, half: float) -> tuple[Verdict, tuple[Reason, ...]]:
        if self.limits is None:
            return Verdict.PASS, ()
        low, high = self.limits
        guard = self._guard(half)
        if low + guard <= value <= high - guard:
            if self.fitness and self.fitness.withholds:
                return Verdict.REVIEW, (UNFIT,)
            return Verdict.PASS, ()
        side, limit = ("below", low) if value - low < high - value else ("above", high)
        found = f"{self.target} is {value:.5g}"
        if low - guard <= value <= high + guard:
            message = (
                f"{found}, within {guard:.3g} of the limit of {limit:g}. Use the reference method."
            )
            return Verdict.REVIEW, (Reason("near_limit", message, value, limit),)
        message = f"{found}, {side} the limit of {limit:g}. Reject the sample."
        return Verdict.FAIL, (Reason(f"{side}_limit", message, value, limit),)

    def _guard(self, half: float) -> float:
        return half if self.guard_band == "interval" else self.guard_band

    @property
    def specification(self) -> Specification:
        return Specification(self.target, self.limits)

    def without_limits(self, material: str | None = None) -> tuple[str, ...]:
        return (self.target or "its value",) if self.limits is None else ()

    @property
    def screen(self) -> ConsoleScreen:
        return "line"

    def scope(self, material: str | None = None) -> Scope:
        return self._scope

    @cached_property
    def _scope(self) -> Scope:
        return assay_scope(self)

    def summary(self) -> dict[str, Any]:
        history = self.history
        facts = {
            **super().summary(),
            "noisy_ranges": list(history.noisy) or None,
            "intervals": list(history.intervals) or None,
            "target": self.target,
            "samples": self.model.samples,
            "components": self.model.components,
            "cross_validation": history.validation,
            "rmsec": self.rmsec,
            "rmsecv": history.rmsecv,
            "limits": self.limits,
            "guard_band": self.guard_band or None,
            **(challenge_facts(self.challenge) if self.challenge else {}),
            "excluded": history.exclusions or None,
            "warnings": [*history.warnings, *unfit_warnings(self.scope())],
        }
        if self.transfer:
            facts["transfer"] = self.transfer.kind
            facts["transfer_error"] = self.transfer.error
            facts["transfer_candidates"] = dict(self.transfer.tried)
        return facts
