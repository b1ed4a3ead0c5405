"""Searching, opening, signing and exporting decisions."""

import sqlite3
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from ....algorithms.errors import InputError
from ...notes import Why
from ...records import paging
from ...records.resolved import with_resolution
from ...records.search import DecisionSearch
from ..exchange import Signing, report_page
from ..listing import Paged, Seq, export, row_of, studying
from ..visitor import Approver, Measurer, Viewer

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
def decisions(visitor: Viewer, wanted: Annotated[DecisionPage, Query()]) -> dict[str, Any]:
    """Newest first. Give `next` as `before` until it is null, even after a short page."""
    with visitor.record() as record:
        rows, cursor = wanted.page(record, "decisions")
        return {"decisions": [with_resolution(record, row) for row in rows], "next": cursor}


@router.get("/exports/decisions")
def export_decisions(visitor: Viewer, wanted: Annotated[DecisionExport, Query()]) -> Response:
    from ...records.archive import Archive
    from ...records.export import decision_rows, raw_rows, require_one_axis

    def rows(record: sqlite3.Connection) -> Iterable[Any]:
        filters, before = [*wanted.filters()], paging.last_seq(record, "decisions") + 1
        found = paging.every(record, "decisions", filters, before)
        if wanted.format == "spectra":
            require_one_axis(record, filters)
            return raw_rows(found, Archive(record))
        if wanted.format == "jsonl":
            return (with_resolution(record, row) for row in found)
        return decision_rows(found, record)

    name = "spectra" if wanted.format == "spectra" else "decisions"
    return export(visitor, name, "jsonl" if wanted.format == "jsonl" else "csv", rows)


@router.get("/decisions/{seq}")
def decision(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    from ...books.dossier import dossier

    with visitor.record() as record:
        return dossier(record, row_of(record, "decisions", seq))


@router.get("/decisions/{seq}/certificate", response_class=HTMLResponse)
def print_certificate(visitor: Viewer, seq: Seq) -> HTMLResponse:
    from ...records.certificate import certificate

    with studying(visitor, seq) as (record, _):
        return report_page(certificate(record, seq, visitor.site.station).html())


@router.get("/decisions/{seq}/replay")
def replay(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    """Decide again from the stored raw data and method. Nothing is recorded."""
    from ...records.archive import Archive, agrees

    with studying(visitor, seq) as (record, row):
        if (again := Archive(record).decide_again(row)) is None:
            raise InputError(f"No method made decision {seq}, so there is nothing to decide again.")
        return {"same": agrees(row, again), "result": again}


@router.post("/decisions/{seq}/signatures")
def sign(visitor: Measurer, seq: Seq, given: Signature) -> dict[str, Any]:
    return visitor.enter({"kind": "signed", "seq": seq, **given.rest}, **given.signer)


@router.post("/decisions/{seq}/resolution")
def resolve(visitor: Approver, seq: Seq, given: Resolution) -> dict[str, Any]:
    return visitor.enter({"kind": "review_resolved", "seq": seq, **given.rest}, **given.signer)
