"""`spectraqc case`."""

from functools import partial
from typing import Annotated

import typer

from ..algorithms.errors import InputError
from .coverage import tell_of_recorded_passes
from .options import Json, ReportPath, StationPath
from .output import say_verdicts
from .stations import open_record, warn_of_retests


def case(
    station: StationPath,
    sample_id: Annotated[str, typer.Argument(metavar="SAMPLE_ID", show_default=False)],
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """The kiosk's latest answer on a case, for each of its tablets, and the case report."""
    from ..daemon.records.store.entries import public
    from ..daemon.records.store.reader import select
    from ..daemon.workflows.cases.evidence import report_case, tablets_of
    from ..methods.imaging.samples import tablet_ids

    with open_record(station) as record:
        found = [
            row
            for name in (sample_id, tablet_ids(sample_id, 2)[0])  # alone, or the first of several
            for row in select(record, "decisions", last=1, sample_id=name, purpose="test")
        ]
        if not found:
            raise InputError(f"The record has no test of {sample_id!r}. See `records list`.")
        latest = max(found, key=lambda row: row["seq"])
        if report:
            report_case(record, latest).write(report)
        results = [public("decisions", row) for row in tablets_of(record, latest)]
    warn_of_retests(station, results)
    say_verdicts(results, as_json, partial(tell_of_recorded_passes, station))
