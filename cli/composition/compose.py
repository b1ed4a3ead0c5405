"""`spectraqc compose` and `spectraqc build composition`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.axis import Unit
from ...algorithms.spectra import Kind
from ..building import Output, save
from ..options import Files, Json, Labels, Ranges, ReportPath, XUnit, YKind, parse_ranges, protect
from ..output import printable, say, say_decision, say_json
from . import inputs
from .inputs import Align

if TYPE_CHECKING:
    from ...methods import Decision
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
Label = Annotated[str, typer.Option(metavar="COL", help="The column that names the components.")]
Prior = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="Ranges or fixed values, by component.")
]
Standards = Annotated[
    list[Path] | None,
    typer.Option(metavar="TABLE", help="Known blends, with columns <component>_pct."),
]
Limits = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LO:HI", help="A limit on a mass fraction. May be repeated."),
]
EstimatorOption = Annotated[Estimator, typer.Option(help="How the fractions are found.")]
BaselineOption = Annotated[Baseline, typer.Option(help="How the baseline is dealt with.")]
Normalise = Annotated[bool, typer.Option("--normalise", help="Scale pure spectra to unit area.")]
Tolerance = Annotated[
    float | None, typer.Option(help="The share of the signal that may stay unexplained.")
]
Draws = Annotated[int, typer.Option(help="Of the Monte Carlo search.")]


def compose(
    files: Files,
    pure: Pure,
    prior: Prior = None,
    standard: Standards = None,
    ranges: Ranges = None,
    limits: Limits = None,
    estimator: EstimatorOption = Estimator.BOUNDED,
    baseline: BaselineOption = Baseline.FITTED,
    normalise: Normalise = False,
    align: Align = True,
    tolerance: Tolerance = None,
    draws: Draws = 10_000,
    label: Label = "sample_id",
    labels: Labels = None,
    report: ReportPath = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """The fraction of each component in each spectrum, from the pure spectra."""
    protect([report], [*files, *pure, *(standard or ()), prior, labels])
    samples = inputs.samples(inputs.load(files, x_unit, y_kind))
    method = _method(
        pure, prior, standard, ranges, limits, label, labels, x_unit, y_kind,
        covering=samples, estimator=estimator.value, baseline=baseline.value,
        normalise=normalise, align=align, tolerance=tolerance, draws=draws,
    )  # fmt: skip
    decisions = [decision for batch in samples.batches for decision in method.decide(batch)]
    if report:
        from ...methods.composition.report import composition_report

        composition_report(method, samples, decisions).write(report)
    for name, decision in zip(samples.names, decisions, strict=True):
        _say(name, decision, method.components, as_json)
    raise typer.Exit(0 if all(decision.verdict == "pass" for decision in decisions) else 1)


def build_composition(
    pure: Annotated[list[Path], typer.Argument(metavar="PURE...", show_default=False)],
    output: Output,
    prior: Prior = None,
    standard: Standards = None,
    ranges: Ranges = None,
    limits: Limits = None,
    estimator: EstimatorOption = Estimator.BOUNDED,
    baseline: BaselineOption = Baseline.FITTED,
    normalise: Normalise = False,
    align: Align = True,
    tolerance: Tolerance = None,
    draws: Draws = 10_000,
    label: Label = "sample_id",
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Pure spectra, known blends and limits on mass fractions, as a method."""
    method = _method(
        pure, prior, standard, ranges, limits, label, labels, x_unit, y_kind,
        estimator=estimator.value, baseline=baseline.value,
        normalise=normalise, align=align, tolerance=tolerance, draws=draws,
    )  # fmt: skip
    save(method, output, [*pure, *(standard or ()), *filter(None, (prior, labels))], as_json)


def _method(
    pure: list[Path],
    prior: Path | None,
    standard: list[Path] | None,
    ranges: list[str] | None,
    limits: list[str] | None,
    label: str,
    labels: Path | None,
    x_unit: Unit | None,
    y_kind: Kind | None,
    **settings: Any,
) -> CompositionMethod:
    from ...methods import composition

    components = inputs.samples(inputs.load(pure, x_unit, y_kind), label)
    blends = inputs.load(standard, x_unit, y_kind, labels) if standard else []
    return composition.build_composition(
        components,
        standards=inputs.samples(blends) if blends else None,
        contents=[row for each in blends for row in inputs.contents(each, components.names)],
        prior=inputs.read_ranges(prior) if prior else None,
        limits=inputs.parse_shares(limits, "--limits"),
        ranges=parse_ranges(ranges),
        **settings,
    )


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
