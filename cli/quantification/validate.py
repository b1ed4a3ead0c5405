"""`spectraqc validate`."""

from typing import Any

import typer

from ...building.declaration import input_paths
from ...building.validation.plan import ValidationPlan
from ..option_groups import expand_options
from ..options import Json, MethodPath, ReportPath, protect
from ..output import badge, printable, say, say_facts, say_json, warn


@expand_options
def validate(
    method: MethodPath, plan: ValidationPlan, report: ReportPath = None, as_json: Json = False
) -> None:
    """Figures of merit on independent samples. Exit status 1 if a criterion is not met."""
    from ...methods import MethodFile

    protect([report], [method, *input_paths(plan)])
    stored = MethodFile.read(method)
    facts, draw, met = plan.run(stored, method.name, warn)
    if report:
        draw().write(report)
    if as_json:
        say_json(facts)
    else:
        say_figures(facts)
    raise typer.Exit(0 if met else 1)


def say_figures(facts: dict[str, Any]) -> None:
    """Print a validation for a person: figures, copies, criteria, and the method's scope."""
    apart = ("criteria", "met", "copies", "scope", "method_warnings")
    for each in facts.get("stages", {"": facts}).values():
        say_facts({k: v for k, v in each.items() if k not in apart}, as_json=False)
        for copy in each["copies"] or ():
            words = "{sample_id} is a copy of {copy_of} in the {source}".format_map(copy)
            say(f"{'LEFT OUT' if copy['left_out'] else 'KEPT':12}  {printable(words)}")
        for finding in each["criteria"]:
            words = "{name}: {result}; wanted: {criterion}".format_map(finding)
            say(f"{badge(finding['status'], 12)}  {printable(words)}")
    say(printable(f"scope: {facts['scope']['status']}. {facts['scope']['brief']}"))
    warn(*facts["method_warnings"])
