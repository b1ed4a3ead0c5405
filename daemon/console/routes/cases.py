"""A kiosk's cases: the plain answer, the chemical maps and the report."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from ..exchange import report_page
from ..listing import Seq, row_of, studying
from ..visitor import Viewer

router = APIRouter(prefix="/api/decisions/{seq}", tags=["kiosk"])


@router.get("/answer")
def answer(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    """Every tablet of the decision's image, with its plain answer and similar earlier cases."""
    from ...books.case_evidence import describe_case

    with visitor.record() as record:
        return describe_case(record, row_of(record, "decisions", seq))


@router.get("/maps")
def maps(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    """A decision with no image has no `stage` and no `maps`."""
    from ...books.case_evidence import maps_of

    with studying(visitor, seq) as (record, row):
        return maps_of(record, row)


@router.get("/case", response_class=HTMLResponse)
def case(visitor: Viewer, seq: Seq) -> HTMLResponse:
    from ...books.case_evidence import report_case

    with studying(visitor, seq) as (record, row):
        return report_page(report_case(record, row).html())
