"""The audit trail: reading, explaining, signing and exporting it, and checking its chain."""

import sqlite3
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Response

from ....config.section import Section
from ...protocol.commands import Why
from ...records.queries import paging
from ...records.queries.search import EventSearch
from ...records.queries.trail import trail_event
from ..caller import Auditor, Measurer
from ..listing import Paged, Seq, export
from ..responses import download
from ..verification import Verification
from .records import Signature

router = APIRouter(prefix="/api", tags=["audit"])
_verification = Verification()


class EventPage(Paged, EventSearch):
    pass


class EventExport(EventSearch):
    format: Literal["csv", "jsonl"] = "csv"


class Explanation(Section):
    reason: Why
    user: str | None = None  # with no sign-in, who gives it


class Check(Section):
    seal: bool = False


@router.get("/events")
def events(caller: Auditor, wanted: Annotated[EventPage, Query()]) -> dict[str, Any]:
    """Paged as the decisions are."""
    with caller.record() as record:
        rows, cursor = wanted.page(record, "events")
        return {"events": [trail_event(record, row) for row in rows], "next": cursor}


@router.get("/exports/events")
def export_events(caller: Auditor, wanted: Annotated[EventExport, Query()]) -> Response:
    from ...records.reports.export import event_rows

    def rows(record: sqlite3.Connection) -> Iterable[Any]:
        found = (
            trail_event(record, row) for row in paging.every(record, "events", [*wanted.filters()])
        )
        return event_rows(found) if wanted.format == "csv" else found

    return export(caller, "audit-trail", wanted.format, rows)


@router.post("/events/{seq}/explanations")
def explain(caller: Auditor, seq: Seq, given: Explanation) -> dict[str, Any]:
    return caller.enter({"kind": "explained", "seq": seq, "reason": given.reason}, user=given.user)


@router.post("/events/{seq}/signatures")
def sign_event(caller: Measurer, seq: Seq, given: Signature) -> dict[str, Any]:
    note = {"kind": "signed", "table": "events", "seq": seq, **given.rest}
    return caller.enter(note, **given.signer)


@router.post("/verification")
def start_verification(caller: Auditor, given: Check) -> dict[str, Any]:
    return _verification.start(caller.config.file, given.seal)


@router.get("/verification")
def verification(caller: Auditor) -> dict[str, Any]:
    return _verification.status


@router.get("/verification/seal")
def seal(caller: Auditor) -> Response:
    if (made := _verification.status.get("seal")) is None:
        raise HTTPException(404, "The latest verification made no seal.")
    return Response(made["text"], media_type="application/json", headers=download(made["name"]))
