"""Searching, opening, signing and exporting decisions."""

import sqlite3
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from fastapi.responses import HTMLResponse
from typing_extensions import TypedDict

from ....algorithms.errors import InputError
from ...protocol.commands import ResolveReview, Sign
from ...protocol.shapes import EventJson, ReasonJson, VerdictName
from ...records.queries import paging
from ...records.queries.resolutions import DecisionWithResolution, with_resolution
from ...records.queries.search import DecisionSearch
from ...workflows.decision_detail import DecisionDetail, decision_detail
from ..bodies import Posted, body_of
from ..caller import Viewer
from ..listing import Paged, Seq, decision_to_load, export, row_of
from ..responses import report_page
from ..schema import api_router

router = api_router("records")

Signing = Annotated[Posted, body_of(Sign, "NewSignature", without={"table", "seq"})]


class DecisionPageQuery(Paged, DecisionSearch):
    """A search of the decisions, and the page that is wanted."""


class DecisionExport(DecisionSearch):
    format: Literal["csv", "jsonl", "spectra"] = "csv"


class DecisionPage(TypedDict):
    """Some decisions, newest first. Give `next` as `before` for the ones that follow."""

    decisions: list[DecisionWithResolution]
    next: int | None


class ReplayedResult(TypedDict):
    """What a decision's method makes of its raw data today."""

    verdict: VerdictName
    reasons: list[ReasonJson]
    identity: str | None
    value: float | None
    interval: list[float | None] | None
    reportable: bool
    scores: dict[str, Any]


class Replay(TypedDict):
    """A decision made again, and whether it came out as recorded."""

    same: bool
    result: ReplayedResult


@router.get("/decisions")
def decisions(caller: Viewer, wanted: Annotated[DecisionPageQuery, Query()]) -> DecisionPage:
    """List decisions, newest first. Go on until `next` is null, even after a short page."""
    with caller.record() as record:
        rows, cursor = wanted.page(record, "decisions")
        return {"decisions": [with_resolution(record, row) for row in rows], "next": cursor}


@router.get("/exports/decisions", response_class=Response)
def export_decisions(caller: Viewer, wanted: Annotated[DecisionExport, Query()]) -> Response:
    """Export the decisions that a search finds, or their spectra, as a file."""
    from ...records.reports.export import decision_rows, raw_rows, require_one_axis
    from ...records.store.raw_data import RawData

    def rows(record: sqlite3.Connection) -> Iterable[Any]:
        filters, before = [*wanted.filters()], paging.last_seq(record, "decisions") + 1
        found = paging.every(record, "decisions", filters, before)
        if wanted.format == "spectra":
            require_one_axis(record, filters)
            return raw_rows(found, RawData(record))
        if wanted.format == "jsonl":
            return (with_resolution(record, row) for row in found)
        return decision_rows(found, record)

    name = "spectra" if wanted.format == "spectra" else "decisions"
    return export(caller, name, "jsonl" if wanted.format == "jsonl" else "csv", rows)


@router.get("/decisions/{seq}")
def decision(caller: Viewer, seq: Seq) -> DecisionDetail:
    """Give all that the record holds about one decision."""
    with caller.record() as record:
        return decision_detail(record, row_of(record, "decisions", seq))


@router.get("/decisions/{seq}/certificate", response_class=HTMLResponse)
def print_certificate(caller: Viewer, seq: Seq) -> HTMLResponse:
    """Give a decision's certificate."""
    from ...records.reports.certificate import certificate

    with decision_to_load(caller, seq) as (record, _):
        return report_page(certificate(record, seq, caller.config.station).html())


@router.get("/decisions/{seq}/replay")
def replay(caller: Viewer, seq: Seq) -> Replay:
    """Decide again from the stored raw data and method. Nothing is recorded."""
    from ...records.queries.replay import agrees, decide_again
    from ...records.store.raw_data import RawData

    with decision_to_load(caller, seq) as (record, row):
        if (again := decide_again(RawData(record), row)) is None:
            raise InputError(f"No method made decision {seq}, so there is nothing to decide again.")
    result: ReplayedResult = {
        "verdict": again["verdict"],
        "reasons": again["reasons"],
        "identity": again["identity"],
        "value": again["value"],
        "interval": again["interval"],
        "reportable": again["reportable"],
        "scores": again["scores"],
    }
    return {"same": agrees(row, again), "result": result}


@router.post("/decisions/{seq}/signatures")
def sign(seq: Seq, posted: Signing) -> EventJson:
    """Sign a decision."""
    return posted.enter(seq=seq)


@router.post("/decisions/{seq}/resolution")
def resolve(
    seq: Seq, posted: Annotated[Posted, body_of(ResolveReview, "NewResolution", without={"seq"})]
) -> EventJson:
    """Resolve a `review` as `pass` or `fail`. This is a signature."""
    return posted.enter(seq=seq)
