"""`spectraqc compose`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...building import composition_inputs as inputs
from ...building.declaration import input_paths
from ...building.kinds.composition import CompositionSettings
from ..option_groups import expand_options
from ..options import Files, Json, ReportPath, protect
from ..output import printable, say, say_decision, say_json, warn

if TYPE_CHECKING:
    from ...methods import Decision


Pure = Annotated[
    list[Path], typer.Option(metavar="TABLE", help="The pure spectra. May be repeated.")
]


@expand_options
def compose(
    files: Files,
    pure: Pure,
    settings: CompositionSettings,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """The fraction of each component in each spectrum, from the pure spectra."""
    protect([report], [*files, *pure, *input_paths(settings)])
    samples = inputs.samples(inputs.load(files, settings.x_unit, settings.y_kind, warn=warn))
    method = settings.build(pure, warn, covering=samples, challenge=report is not None)
    decisions = [decision for batch in samples.batches for decision in method.decide(batch)]
    if report:
        from ...methods.composition.report import composition_report

        composition_report(method, samples, decisions).write(report)
    for name, decision in zip(samples.names, decisions, strict=True):
        _say(name, decision, method.components, as_json)
    raise typer.Exit(0 if all(decision.verdict == "pass" for decision in decisions) else 1)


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
