"""`spectraqc triage`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube, References
from ..options import Dark, Files, Json, Reference, ReportPath, XUnit, YKind, protect
from ..output import COLOURS, printable, say, say_verdicts
from .tablets import PixelSize, load, measurements, sample_ids

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods.imaging import KioskMethod
    from ...methods.imaging.case_report import Case


def triage(
    method: Annotated[Path, typer.Argument(metavar="M.sqm", show_default=False)],
    files: Files,
    report: ReportPath = None,
    pixel_um: PixelSize = None,
    reference: Reference = None,
    dark: Dark = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Does each tablet match a kiosk's reference, and if not, what is in it?"""
    from ...methods import MethodFile
    from ...methods.imaging import KioskMethod
    from ...methods.imaging.case_report import MOST_DETAILED, report_cases

    stored = MethodFile.read(method)
    if not isinstance(kiosk := stored.method, KioskMethod):
        raise InputError(f"{method} is not a kiosk method. Use `check`, or `build kiosk`.")
    datasets = load(files, x_unit, y_kind, reference, dark)
    protect([report], [method, reference, dark, *(each.path for each in datasets)])
    cases: list[Case] = []
    shown = {True: 0, False: 0}
    for dataset, (_, references) in zip(
        datasets, measurements(datasets, reference, dark), strict=True
    ):
        for case in _cases(kiosk, dataset, references, pixel_um):
            # Pixels are kept only for the tablets that the report may draw.
            shown[passed := case.decision.verdict == "pass"] += 1
            drawn = report and shown[passed] <= MOST_DETAILED
            cases.append(case if drawn else case._replace(face=None))
    if report:
        names = datasets[0].path.name if len(datasets) == 1 else f"{len(datasets)} files"
        facts = {"Measured": names, "Method": f"{method.name} ({stored.hash[:12]})"}
        report_cases(kiosk, cases, "Case report", facts, len(datasets) == 1).write(report)
    if as_json:
        say_verdicts(map(_line, cases), as_json)
    for name, decision, *_ in cases:
        verdict = typer.style(f"{decision.verdict.upper():7}", COLOURS[decision.verdict], bold=True)
        say(f"{verdict}  {printable(name)}  {printable(decision.scores['answer'])}")
    raise typer.Exit(0 if all(case.decision.verdict == "pass" for case in cases) else 1)


def triage_lines(
    method: KioskMethod, dataset: Dataset, references: References | None
) -> list[dict[str, Any]]:
    """A result for each tablet of a cube, or for each point spectrum, as `check` prints them."""
    return [_line(case) for case in _cases(method, dataset, references, None)]


def _cases(
    method: KioskMethod, dataset: Dataset, references: References | None, pixel_um: float | None
) -> list[Case]:
    from ...methods.imaging.case_report import cases_of
    from ...methods.imaging.samples import tablet_ids

    cases, names = cases_of(method, dataset.signal, references, pixel_um), sample_ids(dataset)
    if isinstance(dataset.signal, Cube):
        names = tablet_ids(names[0], len(cases))
    return [case._replace(name=name) for case, name in zip(cases, names, strict=True)]


def _line(case: Case) -> dict[str, Any]:
    return {"sample_id": case.name, "expected": None, **case.decision.as_dict()}
