"""`spectraqc triage`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ...algorithms.axis import Axis
from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube, Kind, References, Spectra
from ...building.options import PixelSize
from ...building.reading import TabletReader, sample_ids
from ..coverage import say_scope_of_passes
from ..declared import as_typer
from ..option_groups import expand_options
from ..options import Expect, Files, Json, MethodPath, ReportPath, protect, replaces_only
from ..output import badge, printable, say, say_verdicts, warn

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods import Method
    from ...methods.imaging.case_report import Case


@expand_options
def triage(
    method: MethodPath,
    files: Files,
    reader: TabletReader,
    expect: Expect = None,
    report: ReportPath = None,
    means: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT.csv",
            callback=replaces_only(".csv"),
            help="Write each tablet's mean spectrum, as a table.",
        ),
    ] = None,
    pixel_um: Annotated[float | None, as_typer("pixel_um", PixelSize)] = None,
    as_json: Json = False,
) -> None:
    """Does each tablet match a kiosk's reference, and if not, what is in it?"""
    from ...methods import MethodFile
    from ...methods.imaging.case_report import MOST_DETAILED, report_cases

    stored = MethodFile.read(method)
    if (kiosk := stored.method.kiosk) is None:
        raise InputError(f"{method} is not a kiosk method. Use `check`, or `build kiosk`.")
    datasets = reader.load(files, warn=warn)
    protect([report, means], [method, *reader.paths(datasets)])
    cases: list[Case] = []
    shown = {True: 0, False: 0}
    for dataset, (_, references) in zip(datasets, reader.measurements(datasets), strict=True):
        claims = [expect] * len(sample_ids(dataset))
        for case in _cases(stored.method, dataset, references, pixel_um, claims):
            # Pixels are kept only for the tablets that the report may draw.
            shown[passed := case.decision.verdict == "pass"] += 1
            drawn = report and shown[passed] <= MOST_DETAILED
            cases.append(case if drawn else case._replace(face=None))
    if report:
        names = datasets[0].path.name if len(datasets) == 1 else f"{len(datasets)} files"
        facts = {"Measured": names, "Method": f"{method.name} ({stored.hash[:12]})"}
        report_cases(stored.method, cases, "Case report", facts, len(datasets) == 1).write(report)
    if means:
        _write_means(cases, kiosk.axis, means)
    if as_json:
        say_verdicts([_result(case, expect) for case in cases], as_json)
    for name, decision, *_ in cases:
        say(f"{badge(decision.verdict)}  {printable(name)}  {printable(decision.scores['answer'])}")
    passes = [_result(case, expect) for case in cases if case.decision.verdict == "pass"]
    if passes:
        say_scope_of_passes(stored.method, passes)
    raise typer.Exit(0 if len(passes) == len(cases) else 1)


def triage_lines(
    method: Method,
    dataset: Dataset,
    references: References | None,
    expect: str | None = None,
    expect_column: str | None = None,
) -> list[dict[str, Any]]:
    """A result for each tablet of a cube, or for each point spectrum, as `check` prints them."""
    count = len(sample_ids(dataset))
    claims = dataset.column(expect_column)[:count] if expect_column else [expect] * count
    cases = _cases(method, dataset, references, None, claims)
    return [_result(case, claims[row % count]) for row, case in enumerate(cases)]


def _cases(
    method: Method,
    dataset: Dataset,
    references: References | None,
    pixel_um: float | None,
    claims: Sequence[str | None],
) -> list[Case]:
    from ...methods.imaging.case_report import cases_of
    from ...methods.imaging.samples import tablet_ids

    if not method.names and any(claim is not None for claim in claims):
        raise InputError("This kiosk names no product, so it cannot verify an expected one.")
    cases = cases_of(method, dataset.signal, references, pixel_um, claims)
    names = sample_ids(dataset)
    if isinstance(dataset.signal, Cube):
        names = tablet_ids(names[0], len(cases))
    return [case._replace(name=name) for case, name in zip(cases, names, strict=True)]


def _write_means(cases: Sequence[Case], axis: Axis, path: Path) -> None:
    """Write the spectra that an assay after the kiosk would be calibrated on."""
    from ...drivers.formats import Dataset, write

    sound = {row: case.absorbance for row, case in enumerate(cases) if case.absorbance is not None}
    if not sound:
        raise InputError(f"No tablet could be measured, so there is nothing to write to {path}.")
    spectra = Spectra(np.array(list(sound.values())), axis, Kind.ABSORBANCE)
    write([Dataset(spectra, path, "table", [cases[row].name for row in sound])], path)


def _result(case: Case, claim: str | None) -> dict[str, Any]:
    return {"sample_id": case.name, "expected": claim, **case.decision.as_dict()}
