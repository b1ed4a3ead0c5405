"""A kiosk's cases: the plain answer, the chemical maps and the report."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse

from ..exchange import report_page
from ..listing import Seq, row_of, studying
from ..visitor import Viewer

router = APIRouter(prefix="/api", tags=["kiosk"])


@router.get("/cases")
def cases(
    visitor: Viewer,
    instrument: Annotated[str | None, Query(max_length=1000)] = None,
    limit: Annotated[int, Query(ge=1, le=100)] = 6,
) -> dict[str, Any]:
    """The instrument's latest `cases`, and the `reference` that it compares tablets with now."""
    from ...books.answers import recent_cases, reference_of

    own = visitor.instrument(instrument)
    with visitor.record() as record:
        reference = reference_of(record, own["method_hash"])
        return {"reference": reference, "cases": recent_cases(record, own["name"], limit)}


@router.get("/decisions/{seq}/answer")
def answer(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    """Every tablet of the decision's image, with its plain answer and similar earlier cases."""
    from ...books.answers import with_parts
    from ...books.case_evidence import describe_case

    with visitor.record() as record:
        case = describe_case(record, row_of(record, "decisions", seq))
        return {**case, "tablets": [with_parts(record, each) for each in case["tablets"]]}


@router.get("/decisions/{seq}/maps")
def maps(visitor: Viewer, seq: Seq) -> dict[str, Any]:
    """A decision with no image has no `stage` and no `maps`."""
    from ...books.case_evidence import maps_of

    with studying(visitor, seq) as (record, row):
        return maps_of(record, row)


@router.get("/decisions/{seq}/case", response_class=HTMLResponse)
def case(visitor: Viewer, seq: Seq) -> HTMLResponse:
    from ...books.case_evidence import report_case

    with studying(visitor, seq) as (record, row):
        return report_page(report_case(record, row).html())
