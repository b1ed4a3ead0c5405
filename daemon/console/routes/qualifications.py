"""Qualifying an instrument. The daemon keeps the progress, so that anyone can take it up."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import HTMLResponse

from ....config.section import Section
from ...notes import Label
from ...records.entries import public
from ...records.reader import select
from ..exchange import report_page
from ..visitor import Measurer, Viewer
from .measuring import SeqInPath

router = APIRouter(prefix="/api/qualifications", tags=["qualification"])

_IN_A_REPORT = 50


class Start(Section):
    instrument: Label | None = None


class Finish(Start):
    abandon: bool = False


@router.post("/start")
def start(visitor: Measurer, given: Start) -> dict[str, Any]:
    return visitor.enter({"kind": "qualification_started"}, instrument=given.instrument)


@router.post("/finish")
def finish(visitor: Measurer, given: Finish) -> dict[str, Any]:
    from ...books.qualification_history import summary

    note = {"kind": "qualification", "abandon": given.abandon}
    event = visitor.enter(note, instrument=given.instrument, timeout_s=120)
    return {**summary(event), "abandoned": event["kind"] == "qualification_abandoned"}


@router.get("")
def history(
    visitor: Viewer, instrument: str | None = None, limit: Annotated[int, Query(ge=1, le=200)] = 20
) -> dict[str, Any]:
    """Newest first."""
    from ...books.qualification_history import summary

    wanted: dict[str, Any] = {"kind": "qualification", "instrument": instrument}
    with visitor.record() as record:
        rows = select(record, "events", last=limit, newest_first=True, **wanted)
        return {"qualifications": [summary(public("events", row)) for row in rows]}


@router.get("/{seq}/report", response_class=HTMLResponse)
def report(visitor: Viewer, seq: SeqInPath) -> HTMLResponse:
    """One result, and the trend that led up to it."""
    with visitor.record() as record:
        if (own := next(select(record, "events", seq=seq, kind="qualification"), None)) is None:
            raise HTTPException(404, f"Event {seq} is not the result of a qualification.")
        rows = list(select(record, "events", kind="qualification", instrument=own["instrument"]))
    from ...books.qualification_history import history_report, summary

    results = [summary(public("events", row)) for row in rows if row["seq"] <= seq]
    return report_page(history_report({own["instrument"]: results[-_IN_A_REPORT:]}).html())
