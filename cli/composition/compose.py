"""`spectraqc compose` and `spectraqc build composition`."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..building import Output, save
from ..option_groups import expand_options
from ..options import Files, Json, Labels, Ranges, ReportPath, XUnit, YKind, parse_ranges, protect
from ..output import printable, say, say_decision, say_json
from . import inputs
from .inputs import Align

if TYPE_CHECKING:
    from ...methods import Decision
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


Pure = Annotated[
    list[Path], typer.Option(metavar="TABLE", help="The pure spectra. May be repeated.")
]
EstimatorOption = Annotated[Estimator, typer.Option(help="How the fractions are found.")]
BaselineOption = Annotated[Baseline, typer.Option(help="How the baseline is dealt with.")]


@dataclass(frozen=True)
class Recipe:
    """All that makes a method, besides its pure spectra."""

    prior: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Ranges or fixed values, by component.")
    ] = None
    standard: Annotated[
        list[Path] | None,
        typer.Option(metavar="TABLE", help="Known blends, with columns <component>_pct."),
    ] = None
    ranges: Ranges = None
    limits: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LO:HI", help="A limit on a mass fraction. May be repeated."),
    ] = None
    estimator: EstimatorOption = Estimator.BOUNDED
    baseline: BaselineOption = Baseline.FITTED
    normalise: Annotated[
        bool, typer.Option("--normalise", help="Scale pure spectra to unit area.")
    ] = False
    align: Align = True
    tolerance: Annotated[
        float | None, typer.Option(help="The share of the signal that may stay unexplained.")
    ] = None
    draws: Annotated[int, typer.Option(help="Of the Monte Carlo search.")] = 10_000
    label: Annotated[
        str, typer.Option(metavar="COL", help="The column that names the components.")
    ] = "sample_id"
    labels: Labels = None
    x_unit: XUnit = None
    y_kind: YKind = None

    @property
    def paths(self) -> list[Path | None]:
        return [*(self.standard or ()), self.prior, self.labels]

    def build(
        self, pure: list[Path], covering: Samples | None = None, challenge: bool = True
    ) -> CompositionMethod:
        from ...methods import composition

        units = self.x_unit, self.y_kind
        components = inputs.samples(inputs.load(pure, *units), self.label)
        blends = inputs.load(self.standard, *units, self.labels) if self.standard else []
        return composition.build_composition(
            components,
            standards=inputs.samples(blends) if blends else None,
            contents=[row for each in blends for row in inputs.contents(each, components.names)],
            prior=inputs.read_ranges(self.prior) if self.prior else None,
            limits=inputs.parse_shares(self.limits, "--limits"),
            ranges=parse_ranges(self.ranges),
            covering=covering,
            estimator=self.estimator.value,
            baseline=self.baseline.value,
            normalise=self.normalise,
            align=self.align,
            tolerance=self.tolerance,
            draws=self.draws,
            challenge=challenge,
        )


@expand_options
def compose(
    files: Files, pure: Pure, recipe: Recipe, report: ReportPath = None, as_json: Json = False
) -> None:
    """The fraction of each component in each spectrum, from the pure spectra."""
    protect([report], [*files, *pure, *recipe.paths])
    samples = inputs.samples(inputs.load(files, recipe.x_unit, recipe.y_kind))
    method = recipe.build(pure, covering=samples, challenge=report is not None)
    decisions = [decision for batch in samples.batches for decision in method.decide(batch)]
    if report:
        from ...methods.composition.report import composition_report

        composition_report(method, samples, decisions).write(report)
    for name, decision in zip(samples.names, decisions, strict=True):
        _say(name, decision, method.components, as_json)
    raise typer.Exit(0 if all(decision.verdict == "pass" for decision in decisions) else 1)


@expand_options
def build_composition(
    pure: Annotated[list[Path], typer.Argument(metavar="PURE...", show_default=False)],
    output: Output,
    recipe: Recipe,
    as_json: Json = False,
) -> None:
    """Pure spectra, known blends and limits on mass fractions, as a method."""
    save(recipe.build(pure), output, [*pure, *recipe.paths], as_json)


def _say(name: str, decision: Decision, components: tuple[str, ...], as_json: bool) -> None:
    result, blank = decision.as_dict(), dict.fromkeys(components)
    line = {
        "sample_id": name,
        "verdict": result["verdict"],
        "reasons": result["reasons"],
        **dict.fromkeys(("fractions", "intervals"), blank),
        **result["scores"],
    }
    if as_json:
        say_json(line)
        return
    say_decision({**result, "sample_id": name, "value": None}, as_json=False)
    width = max(map(len, components))
    for component, fraction in line["fractions"].items():
        if fraction is not None:
            low, high = line["intervals"][component]
            figures = f"{fraction:.4f} ({low:.4f} to {high:.4f}) of the {line['basis']}"
            say(f"         {printable(component):{width}}  {figures}")
    for remark in [*(reason["message"] for reason in line["reasons"][1:]), line.get("note")]:
        if remark:
            say(f"         {printable(remark)}")
