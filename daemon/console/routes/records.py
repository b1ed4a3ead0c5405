"""Searching, opening, signing and exporting decisions."""

import sqlite3
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from ....algorithms.errors import InputError
from ...protocol.commands import Why
from ...records.queries import paging
from ...records.queries.resolutions import with_resolution
from ...records.queries.search import DecisionSearch
from ..caller import Approver, Measurer, Viewer
from ..listing import Paged, Seq, decision_to_load, export, row_of
from ..responses import Signing, report_page

router = APIRouter(prefix="/api", tags=["records"])


class DecisionPage(Paged, DecisionSearch):
    pass


class DecisionExport(DecisionSearch):
    format: Literal["csv", "jsonl", "spectra"] = "csv"


class Signature(Signing):
    meaning: Literal["performed", "reviewed", "approved"]
    reason: Why | None = None


class Resolution(Signing):
    verdict: Literal["pass", "fail"]
    reason: Why


@router.get("/decisions")
def decisions(caller: Viewer, wanted: Annotated[DecisionPage, Query()]) -> dict[str, Any]:
    """Newest first. Give `next` as `before` until it is null, even after a short page."""
    with caller.record() as record:
        rows, cursor = wanted.page(record, "decisions")
        return {"decisions": [with_resolution(record, row) for row in rows], "next": cursor}


@router.get("/exports/decisions")
def export_decisions(caller: Viewer, wanted: Annotated[DecisionExport, Query()]) -> Response:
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
def decision(caller: Viewer, seq: Seq) -> dict[str, Any]:
    from ...workflows.decision_detail import decision_detail

    with caller.record() as record:
        return decision_detail(record, row_of(record, "decisions", seq))


@router.get("/decisions/{seq}/certificate", response_class=HTMLResponse)
def print_certificate(caller: Viewer, seq: Seq) -> HTMLResponse:
    from ...records.reports.certificate import certificate

    with decision_to_load(caller, seq) as (record, _):
        return report_page(certificate(record, seq, caller.config.station).html())


@router.get("/decisions/{seq}/replay")
def replay(caller: Viewer, seq: Seq) -> dict[str, Any]:
    """Decide again from the stored raw data and method. Nothing is recorded."""
    from ...records.queries.replay import agrees, decide_again
    from ...records.store.raw_data import RawData

    with decision_to_load(caller, seq) as (record, row):
        if (again := decide_again(RawData(record), row)) is None:
            raise InputError(f"No method made decision {seq}, so there is nothing to decide again.")
        return {"same": agrees(row, again), "result": again}


@router.post("/decisions/{seq}/signatures")
def sign(caller: Measurer, seq: Seq, given: Signature) -> dict[str, Any]:
    return caller.enter({"kind": "signed", "seq": seq, **given.rest}, **given.signer)


@router.post("/decisions/{seq}/resolution")
def resolve(caller: Approver, seq: Seq, given: Resolution) -> dict[str, Any]:
    return caller.enter({"kind": "review_resolved", "seq": seq, **given.rest}, **given.signer)
