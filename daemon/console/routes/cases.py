"""A kiosk's cases: the plain answer, the chemical maps and the report."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse

from ..caller import Viewer
from ..listing import Seq, decision_to_load, row_of
from ..responses import report_page

router = APIRouter(prefix="/api", tags=["kiosk"])


@router.get("/cases")
def cases(
    caller: Viewer,
    instrument: Annotated[str | None, Query(max_length=1000)] = None,
    limit: Annotated[int, Query(ge=1, le=100)] = 6,
) -> dict[str, Any]:
    """The instrument's latest `cases`, and the `reference` that it compares tablets with now."""
    from ...workflows.cases.answers import recent_cases, reference_of

    own = caller.instrument(instrument)
    with caller.record() as record:
        reference = reference_of(record, own["method_hash"])
        return {"reference": reference, "cases": recent_cases(record, own["name"], limit)}


@router.get("/decisions/{seq}/answer")
def answer(caller: Viewer, seq: Seq) -> dict[str, Any]:
    """Every tablet of the decision's image, with its plain answer and similar earlier cases."""
    from ...workflows.cases.answers import with_parts
    from ...workflows.cases.evidence import describe_case

    with caller.record() as record:
        case = describe_case(record, row_of(record, "decisions", seq))
        return {**case, "tablets": [with_parts(record, each) for each in case["tablets"]]}


@router.get("/decisions/{seq}/maps")
def maps(caller: Viewer, seq: Seq) -> dict[str, Any]:
    """A decision with no image has no `stage` and no `maps`."""
    from ...workflows.cases.evidence import maps_of

    with decision_to_load(caller, seq) as (record, row):
        return maps_of(record, row)


@router.get("/decisions/{seq}/case", response_class=HTMLResponse)
def case(caller: Viewer, seq: Seq) -> HTMLResponse:
    from ...workflows.cases.evidence import report_case

    with decision_to_load(caller, seq) as (record, row):
        return report_page(report_case(record, row).html())
