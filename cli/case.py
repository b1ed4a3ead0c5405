"""The command `spectraqc case`."""

from functools import partial
from typing import Annotated

import typer

from .coverage import say_scopes_of_recorded_passes
from .options import Json, ReportPath, StationPath
from .output import say_verdicts
from .stations import warn_of_retests


def case(
    station: StationPath,
    sample_id: Annotated[str, typer.Argument(metavar="SAMPLE_ID", show_default=False)],
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """The kiosk's latest answer on a case, for each of its tablets, and the case report."""
    from ..daemon.front.work import case_decisions

    results = case_decisions(station, sample_id, report)
    warn_of_retests(station, results)
    say_verdicts(results, as_json, partial(say_scopes_of_recorded_passes, station))
