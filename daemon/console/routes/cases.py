"""A kiosk's cases: the plain answer, the chemical maps and the report."""

import sqlite3
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path
from fastapi.responses import HTMLResponse

from ...records.entries import Row
from ..exchange import report_page
from ..visitor import Viewer

router = APIRouter(prefix="/api/decisions/{seq}", tags=["kiosk"])

Seq = Annotated[int, Path(ge=1, le=2**62)]


@router.get("/answer")
def answer(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    """Every tablet of the decision's image, with its plain answer and similar earlier cases."""
    from ...books.case_evidence import describe_case

    with visitor.record() as record:
        return describe_case(record, _decision(record, seq))


@router.get("/maps")
def maps(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    """A decision with no image has no `stage` and no `maps`."""
    from ...books.case_evidence import maps_of

    with visitor.record() as record:
        return maps_of(record, _decision(record, seq))


@router.get("/case", response_class=HTMLResponse)
def case(visitor: Viewer, seq: Seq) -> HTMLResponse:
    from ...books.case_evidence import report_case

    with visitor.record() as record:
        return report_page(report_case(record, _decision(record, seq)).html())


def _decision(record: sqlite3.Connection, seq: int) -> Row:
    if (row := record.execute("SELECT * FROM decisions WHERE seq = ?", [seq]).fetchone()) is None:
        raise HTTPException(404, f"The record has no decision {seq}.")
    return dict(row)
