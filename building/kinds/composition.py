"""Builds a method that finds the fractions of known components."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .. import composition_inputs as inputs
from ..build import Build, Feedback
from ..declaration import Option
from ..options import Labels, Output, Ranges, XUnit, YKind
from ..reading import Warn

if TYPE_CHECKING:
    from ...methods import Method
    from ...methods.composition import Samples
    from ...methods.composition.method import CompositionMethod


class Estimator(StrEnum):
    BOUNDED = "bounded"
    MONTE_CARLO = "monte-carlo"
    MCR_ALS = "mcr-als"


class Baseline(StrEnum):
    FITTED = "fitted"
    POLYNOMIAL = "polynomial"
    SNIP = "snip"
    NONE = "none"


Align = Annotated[bool, Option("Let the spectra shift along the axis.")]


@dataclass(frozen=True)
class CompositionSettings:
    """All that makes a composition method, besides its pure spectra."""

    prior: Annotated[Path | None, Option("Ranges or fixed values, by component.", "TABLE")] = None
    standard: Annotated[
        Sequence[Path], Option("Known blends, with columns <component>_pct.", "TABLE")
    ] = ()
    range: Ranges = ()
    limits: Annotated[
        Sequence[str], Option("A limit on a mass fraction. May be repeated.", "NAME=LO:HI")
    ] = ()
    estimator: Annotated[Estimator, Option("How the fractions are found.")] = Estimator.BOUNDED
    baseline: Annotated[Baseline, Option("How the baseline is dealt with.")] = Baseline.FITTED
    normalise: Annotated[bool, Option("Scale pure spectra to unit area.")] = False
    align: Align = True
    tolerance: Annotated[
        float | None, Option("The share of the signal that may stay unexplained.")
    ] = None
    draws: Annotated[int, Option("Of the Monte Carlo search.")] = 10_000
    label: Annotated[str, Option("The column that names the components.", "COL")] = "sample_id"
    labels: Labels = None
    x_unit: XUnit = None
    y_kind: YKind = None

    def build(
        self,
        pure: Sequence[Path],
        warn: Warn,
        covering: Samples | None = None,
        challenge: bool = True,
    ) -> CompositionMethod:
        from ...methods import composition

        units = self.x_unit, self.y_kind
        components = inputs.samples(inputs.load(pure, *units, warn=warn), self.label)
        blends = inputs.load(self.standard, *units, self.labels, warn=warn) if self.standard else []
        return composition.build_composition(
            components,
            standards=inputs.samples(blends) if blends else None,
            contents=[row for each in blends for row in inputs.contents(each, components.names)],
            prior=inputs.read_ranges(self.prior) if self.prior else None,
            limits=inputs.parse_shares(self.limits, "--limits"),
            ranges=self.range,
            covering=covering,
            estimator=self.estimator.value,
            baseline=self.baseline.value,
            normalise=self.normalise,
            align=self.align,
            tolerance=self.tolerance,
            draws=self.draws,
            challenge=challenge,
        )


@dataclass(frozen=True, kw_only=True)
class CompositionBuild(Build):
    """Pure spectra, known blends and limits on mass fractions, as a method."""

    name, position = "composition", 7

    pure: Annotated[Sequence[Path], Option(metavar="PURE...", positional=True)]
    output: Output
    settings: CompositionSettings

    def build(self, feedback: Feedback) -> Method:
        return self.settings.build(self.pure, feedback.warn)


BUILD = CompositionBuild
