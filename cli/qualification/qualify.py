"""The command `spectraqc qualify`."""

from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.errors import InputError
from ..options import Dark, Json, Reference, ReportPath, XUnit, YKind, protect
from ..stations import Instrument, Timeout
from .printing import say_result


def qualify(
    paths: Annotated[
        list[Path], typer.Argument(metavar="[STATION.toml] [FILE...]", show_default=False)
    ],
    profile: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="Judge files by this profile, with no daemon."),
    ] = None,
    instrument: Instrument = None,
    step: Annotated[
        str | None, typer.Option(metavar="STANDARD", help="Take this one step, and leave off.")
    ] = None,
    finish: Annotated[
        bool, typer.Option("--finish", help="Work out the result of the steps taken.")
    ] = False,
    abandon: Annotated[
        bool, typer.Option("--abandon", help="End a qualification that lacks some steps.")
    ] = False,
    unattended: Annotated[
        bool, typer.Option("--unattended", help="Do not wait for an operator between steps.")
    ] = False,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    reference: Reference = None,
    dark: Dark = None,
    report: ReportPath = None,
    timeout: Timeout = 120,
    as_json: Json = False,
) -> None:
    """Qualify an instrument on its standards. Exits 1 unless it passes."""
    from .files import judge_files, read_scans
    from .steps import QualificationSteps

    station = paths[0] if paths[0].suffix.lower() == ".toml" else None
    files = paths[1:] if station else paths
    protect([report], [*paths, reference, dark, Path(profile) if profile else None])
    if bool(station) == bool(profile):
        raise InputError(
            "Give a station file, which names its own profile; or files and --profile."
        )
    if profile and (instrument or finish or abandon):
        raise InputError("--instrument, --finish and --abandon need a station file.")
    if abandon and (step or finish or files):
        raise InputError("--abandon takes no step, no files and no --finish.")
    if station and report and step and not finish:
        raise InputError("One step gives no result to report. Add --finish.")
    scans = read_scans(files, x_unit, y_kind, reference, dark) if files else []
    if station is None:
        results = judge_files(scans, profile or "", step, report)
    else:
        steps = QualificationSteps(station, instrument, timeout, as_json)
        if files:
            steps.send_files(scans, step)
        elif step:
            steps.take_one(step)
        elif not (finish or abandon):
            steps.take_remaining(unattended)
        if step and not finish:
            steps.say_progress()
            return
        results = [steps.finish(abandon, report)]
    for result in results:
        say_result(result, as_json)
    raise typer.Exit(0 if all(result["verdict"] == "pass" for result in results) else 1)
