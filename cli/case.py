"""`spectraqc case`."""

from typing import Annotated

import typer

from ..algorithms.errors import InputError
from .options import Json, ReportPath, StationPath, protect
from .output import say_verdicts
from .stations import open_record


def case(
    station: StationPath,
    sample_id: Annotated[str, typer.Argument(metavar="SAMPLE_ID", show_default=False)],
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """The kiosk's latest answer on a sample, with a case report drawn from the stored data."""
    from ..daemon.books.case_evidence import report_case
    from ..daemon.records.entries import public
    from ..daemon.records.reader import select

    protect([report], [station])
    with open_record(station) as record:
        if (row := next(select(record, "decisions", last=1, sample_id=sample_id), None)) is None:
            raise InputError(f"The record has no sample {sample_id!r}. See `records list`.")
        if report:
            report_case(record, row).write(report)
    say_verdicts([public("decisions", row)], as_json)
