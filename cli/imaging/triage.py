"""`spectraqc triage`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import typer

from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube, References
from ..options import Files, Json, MethodPath, ReportPath, protect
from ..output import badge, printable, say, say_verdicts
from ..spreading import spread
from .tablets import PixelSize, Reader, sample_ids

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods.imaging import KioskMethod
    from ...methods.imaging.case_report import Case


@spread
def triage(
    method: MethodPath,
    files: Files,
    reader: Reader,
    report: ReportPath = None,
    pixel_um: PixelSize = None,
    as_json: Json = False,
) -> None:
    """Does each tablet match a kiosk's reference, and if not, what is in it?"""
    from ...methods import MethodFile
    from ...methods.imaging import KioskMethod
    from ...methods.imaging.case_report import MOST_DETAILED, report_cases

    stored = MethodFile.read(method)
    if not isinstance(kiosk := stored.method, KioskMethod):
        raise InputError(f"{method} is not a kiosk method. Use `check`, or `build kiosk`.")
    datasets = reader.load(files)
    protect([report], [method, *reader.paths(datasets)])
    cases: list[Case] = []
    shown = {True: 0, False: 0}
    for dataset, (_, references) in zip(datasets, reader.measurements(datasets), strict=True):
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
        say(f"{badge(decision.verdict)}  {printable(name)}  {printable(decision.scores['answer'])}")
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
