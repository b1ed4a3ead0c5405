"""Qualifying an instrument. The daemon keeps the progress, so that anyone can take it up."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from ....algorithms.axis import Unit
from ....algorithms.errors import InputError
from ....algorithms.names import same_name
from ....algorithms.spectra import Kind
from ....config.section import Section
from ...protocol.commands import EnterStandardScan, Label
from ...protocol.requests import LARGEST_REQUEST
from ...records.store.entries import public
from ...records.store.reader import select
from ..caller import ApiCaller, Measurer, Viewer
from ..listing import Seq
from ..responses import report_page
from ..uploads import chunks

router = APIRouter(prefix="/api/qualifications", tags=["qualification"])

_IN_A_REPORT = 50
_TOO_LARGE = f"The file of a standard is at most {LARGEST_REQUEST >> 20} MiB."


class Start(Section):
    instrument: Label | None = None


class Finish(Start):
    abandon: bool = False


@router.post("/start")
def start(caller: Measurer, given: Start) -> dict[str, Any]:
    return caller.enter({"kind": "qualification_started"}, instrument=given.instrument)


@router.put("/scans")
async def send_scans(
    caller: Measurer,
    request: Request,
    standard: Annotated[Label, Query()],
    name: Annotated[Label, Query()],
    instrument: Annotated[Label | None, Query()] = None,
    x_unit: Unit | None = None,
    y_kind: Kind | None = None,
) -> dict[str, Any]:
    """The body is a file of one standard, for an instrument that is qualified on files."""
    with TemporaryDirectory() as folder:
        path = Path(folder, re.sub(r"[^A-Za-z0-9._-]", "_", name).lstrip(".") or "file")
        with path.open("wb") as file:
            async for chunk in chunks(request, LARGEST_REQUEST, _TOO_LARGE):
                await run_in_threadpool(file.write, chunk)
        try:
            notes = await run_in_threadpool(_notes, path, standard, x_unit, y_kind)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
    return {"decisions": await run_in_threadpool(_enter, caller, instrument, standard, notes)}


def _notes(
    path: Path, standard: str, x_unit: Unit | None, y_kind: Kind | None
) -> list[EnterStandardScan]:
    from ....drivers.file_readings import samples_in
    from ....drivers.formats import read
    from ...workflows.qualification.standard_files import command_for

    notes = []
    for dataset in read(path, x_unit=x_unit, y_kind=y_kind):
        if dataset.signal.kind is Kind.COUNTS:
            raise InputError(f"{path} holds counts. Send it with `spectraqc qualify --reference`.")
        notes += [command_for(standard, path.name, each.signal) for each in samples_in(dataset)]
    return notes


def _enter(
    caller: ApiCaller, instrument: str | None, standard: str, notes: list[EnterStandardScan]
) -> list[dict[str, Any]]:
    """A file with too many scans is refused whole, so that its order does not pick among them."""
    for step in (caller.instrument(instrument)["qualification"] or {}).get("steps", ()):
        room = step["scans"] - step["taken"]
        if same_name(step["standard"], standard) and len(notes) > room:
            raise InputError(f"The step {standard} takes {room} more scans, not {len(notes)}.")
    return [caller.enter(note, instrument=instrument) for note in notes]


@router.post("/finish")
def finish(caller: Measurer, given: Finish) -> dict[str, Any]:
    from ...workflows.qualification.history import summary

    note = {"kind": "qualification", "abandon": given.abandon}
    event = caller.enter(note, instrument=given.instrument, timeout_s=120)
    return {**summary(event), "abandoned": event["kind"] == "qualification_abandoned"}


@router.get("")
def history(
    caller: Viewer, instrument: str | None = None, limit: Annotated[int, Query(ge=1, le=200)] = 20
) -> dict[str, Any]:
    """Newest first."""
    from ...workflows.qualification.history import summary

    wanted: dict[str, Any] = {"kind": "qualification", "instrument": instrument}
    with caller.record() as record:
        rows = select(record, "events", last=limit, newest_first=True, **wanted)
        return {"qualifications": [summary(public("events", row)) for row in rows]}


@router.get("/{seq}/report", response_class=HTMLResponse)
def report(caller: Viewer, seq: Seq) -> HTMLResponse:
    """One result, and the trend that led up to it."""
    with caller.record() as record:
        if (own := next(select(record, "events", seq=seq, kind="qualification"), None)) is None:
            raise HTTPException(404, f"Event {seq} is not the result of a qualification.")
        rows = list(select(record, "events", kind="qualification", instrument=own["instrument"]))
    from ...workflows.qualification.history import history_report, summary

    results = [summary(public("events", row)) for row in rows if row["seq"] <= seq]
    return report_page(history_report({own["instrument"]: results[-_IN_A_REPORT:]}).html())
