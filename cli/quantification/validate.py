"""`spectraqc validate`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube
from ..imaging.tablets import Reader
from ..option_groups import expand_options
from ..options import Files, Json, Labels, MethodPath, ReportPath, XUnit, YKind, protect
from ..output import badge, printable, say, say_facts, say_json, warn

if TYPE_CHECKING:
    from ...methods import MethodFile
    from ...methods.report import Report


_LIMITS = ("label_claim", "max_rmsep", "max_bias", "max_rsd", "min_correlation")


@dataclass(frozen=True)
class Plan:
    """The samples and the criteria of a validation."""

    files: Files
    challenge: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Samples that must not pass. May be repeated."),
    ] = None
    label: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The material; for an assay, the replicated sample."),
    ] = None
    group: Annotated[str | None, typer.Option(metavar="COL", help="The batch, day or analyst.")] = (
        None
    )
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="COL", help="A condition varied for robustness. May be repeated."),
    ] = None
    target: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The reference values, if not named as in calibration."),
    ] = None
    label_claim: Annotated[
        float | None, typer.Option(help="The range must span 80 to 120% of this.")
    ] = None
    max_rmsep: Annotated[float | None, typer.Option(help="By default 1.5 RMSECV.")] = None
    max_bias: Annotated[float | None, typer.Option(help="By default 0.5 RMSECV.")] = None
    max_rsd: Annotated[float | None, typer.Option(help="In percent; by default 5.")] = None
    min_correlation: Annotated[float | None, typer.Option(help="By default 0.95.")] = None
    labels: Labels = None
    x_unit: XUnit = None
    y_kind: YKind = None
    leave_out_copies: Annotated[
        bool,
        typer.Option(
            "--leave-out-copies", help="Leave out, and name, the copies of calibration spectra."
        ),
    ] = False

    @property
    def paths(self) -> list[Path | None]:
        return [*self.files, *(self.challenge or ()), self.labels]

    def run(
        self, stored: MethodFile, name: str
    ) -> tuple[dict[str, Any], Callable[[], Report], bool]:
        """The facts, a function that draws the report, and whether the criteria are met."""
        from ...methods.images import kiosk_of
        from ...methods.quantification.criteria import Criteria
        from ..identification.validation import validate_qualitative
        from .assay_validation import Columns, assays_of, validate_assays

        limits = {key: value for key in _LIMITS if (value := getattr(self, key)) is not None}
        criteria, reader = Criteria(**limits), Reader(x_unit=self.x_unit, y_kind=self.y_kind)
        samples = reader.load(self.files, self.labels)
        challenges = reader.load(self.challenge) if self.challenge else []
        images = [each.path for each in (*samples, *challenges) if isinstance(each.signal, Cube)]
        if images and not kiosk_of(stored.method):
            raise InputError(f"{images[0]} is an image, and only a kiosk method judges images.")
        if images and assays_of(stored.method):
            raise InputError(
                f"{images[0]} is an image, and {name} holds an assay, which is validated on a "
                "table. Validate the kiosk's own method file on the images."
            )
        if assays_of(stored.method):
            columns = Columns(self.target, self.label, self.group, self.factor or [])
            facts, draw, met = validate_assays(
                stored, name, samples, challenges, columns, criteria, self.leave_out_copies
            )
        elif limits or self.factor or self.target:
            option = next(iter(limits), "factor" if self.factor else "target").replace("_", "-")
            raise InputError(f"--{option} applies to an assay, and {name} holds none.")
        else:
            facts, draw, met = validate_qualitative(
                stored, samples, challenges, self.label, self.group, self.leave_out_copies
            )
        scope, warnings = stored.method.scope(), stored.method.summary()["warnings"]
        return {**facts, "scope": scope.as_dict(), "method_warnings": warnings}, draw, met


@expand_options
def validate(
    method: MethodPath, plan: Plan, report: ReportPath = None, as_json: Json = False
) -> None:
    """Figures of merit on independent samples. Exit status 1 if a criterion is not met."""
    from ...methods import MethodFile

    protect([report], [method, *plan.paths])
    stored = MethodFile.read(method)
    facts, draw, met = plan.run(stored, method.name)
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
