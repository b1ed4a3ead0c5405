"""The audit trail: reading, explaining, signing and exporting it, and checking its chain."""

import sqlite3
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import HTTPException, Query, Response
from typing_extensions import TypedDict

from ....config.section import Section
from ...protocol.commands import Explain
from ...protocol.shapes import EventJson
from ...records.queries import paging
from ...records.queries.search import EventSearch
from ...records.queries.trail import TrailEvent, trail_event
from ..bodies import Posted, body_of
from ..caller import Auditor
from ..listing import Paged, Seq, export
from ..responses import download
from ..schema import api_router
from ..verification import Verification, VerificationStatus
from .records import Signing

router = api_router("audit")
_verification = Verification()


class EventPageQuery(Paged, EventSearch):
    """A search of the events, and the page that is wanted."""


class EventExport(EventSearch):
    format: Literal["csv", "jsonl"] = "csv"


class Check(Section):
    seal: bool = False


class EventPage(TypedDict):
    """Some events, newest first. Give `next` as `before` for the ones that follow."""

    events: list[TrailEvent]
    next: int | None


@router.get("/events")
def events(caller: Auditor, wanted: Annotated[EventPageQuery, Query()]) -> EventPage:
    """List events, newest first, in pages as for the decisions."""
    with caller.record() as record:
        rows, cursor = wanted.page(record, "events")
        return {"events": [trail_event(record, row) for row in rows], "next": cursor}


@router.get("/exports/events", response_class=Response)
def export_events(caller: Auditor, wanted: Annotated[EventExport, Query()]) -> Response:
    """Export the events that a search finds, as a file."""
    from ...records.reports.export import event_rows

    def rows(record: sqlite3.Connection) -> Iterable[Any]:
        found = (
            trail_event(record, row) for row in paging.every(record, "events", [*wanted.filters()])
        )
        return event_rows(found) if wanted.format == "csv" else found

    return export(caller, "audit-trail", wanted.format, rows)


@router.post("/events/{seq}/explanations")
def explain(
    seq: Seq, posted: Annotated[Posted, body_of(Explain, "NewExplanation", without={"seq"})]
) -> EventJson:
    """Give a reason for an event that came without one."""
    return posted.enter(seq=seq)


@router.post("/events/{seq}/signatures")
def sign_event(seq: Seq, posted: Signing) -> EventJson:
    """Sign an event."""
    return posted.enter(table="events", seq=seq)


@router.post("/verification")
def start_verification(caller: Auditor, given: Check) -> VerificationStatus:
    """Start to verify the chain, unless that is under way. With `seal`, also seal it."""
    return _verification.start(caller.config.file, given.seal)


@router.get("/verification")
def verification(caller: Auditor) -> VerificationStatus:
    """Tell how the latest verification stands."""
    return _verification.status


@router.get("/verification/seal", response_class=Response)
def seal(caller: Auditor) -> Response:
    """Give the file of the seal that the latest verification made."""
    if (made := _verification.status.get("seal")) is None:
        raise HTTPException(404, "The latest verification made no seal.")
    return Response(made["text"], media_type="application/json", headers=download(made["name"]))
