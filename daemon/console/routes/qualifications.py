"""Qualifying an instrument. The daemon keeps the progress, so that anyone can take it up."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse
from typing_extensions import TypedDict

from ....algorithms.axis import Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind
from ...protocol.commands import EnterStandardScan, FinishQualification, Label, StartQualification
from ...protocol.requests import LARGEST_REQUEST
from ...protocol.shapes import EventJson
from ...workflows.qualification.shapes import QualificationOutcome, QualificationSummary
from ..bodies import Posted, body_of
from ..caller import ApiCaller, Viewer, needs
from ..listing import Seq
from ..responses import report_page
from ..schema import api_router
from ..uploads import chunks
from .measuring import Decisions

router = api_router("qualification", "/qualifications")

_TOO_LARGE = f"The file of a standard is at most {LARGEST_REQUEST >> 20} MiB."


class QualificationList(TypedDict):
    """The latest results, newest first."""

    qualifications: list[QualificationSummary]


@router.post("/start")
def start(
    posted: Annotated[Posted, body_of(StartQualification, "Start", without={"user"})],
) -> EventJson:
    """Start a qualification. The status then gives its steps."""
    return posted.enter()


@router.put("/scans")
async def send_scans(
    caller: Annotated[ApiCaller, needs(EnterStandardScan)],
    request: Request,
    standard: Annotated[Label, Query()],
    name: Annotated[Label, Query()],
    instrument: Annotated[Label | None, Query()] = None,
    x_unit: Unit | None = None,
    y_kind: Kind | None = None,
) -> Decisions:
    """Record the file of one standard in the body, for an instrument that is qualified on files."""

    def enter(path: Path) -> Decisions:
        from ...workflows.qualification.uploads import read_scans, require_room

        try:
            scans = read_scans(path, standard, x_unit, y_kind)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
        require_room(caller.instrument(instrument)["qualification"], standard, len(scans))
        return {"decisions": [caller.send(scan, instrument=instrument)[0] for scan in scans]}

    with TemporaryDirectory() as folder:
        path = Path(folder, re.sub(r"[^A-Za-z0-9._-]", "_", name).lstrip(".") or "file")
        with path.open("wb") as file:
            async for chunk in chunks(request, LARGEST_REQUEST, _TOO_LARGE):
                await run_in_threadpool(file.write, chunk)
        return await run_in_threadpool(enter, path)


@router.post("/finish")
def finish(
    posted: Annotated[Posted, body_of(FinishQualification, "Finish", without={"user"})],
) -> QualificationOutcome:
    """End a qualification, and give its result. With `abandon`, end one that lacks steps."""
    from ...workflows.qualification.history import outcome

    return outcome(posted.enter(timeout_s=120))


@router.get("")
def history(
    caller: Viewer, instrument: str | None = None, limit: Annotated[int, Query(ge=1, le=200)] = 20
) -> QualificationList:
    """List the latest results, newest first."""
    from ...workflows.qualification.history import recent_qualifications

    with caller.record() as record:
        return {"qualifications": recent_qualifications(record, instrument, limit)}


@router.get("/{seq}/report", response_class=HTMLResponse)
def report(caller: Viewer, seq: Seq) -> HTMLResponse:
    """Give the report of one result, with the trend that led up to it."""
    from ...workflows.qualification.history import report_up_to

    with caller.record() as record:
        if (found := report_up_to(record, seq)) is None:
            raise HTTPException(404, f"Event {seq} is not the result of a qualification.")
    return report_page(found.html())
