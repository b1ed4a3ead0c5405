"""A kiosk's cases: the plain answer, the chemical maps and the report."""

from typing import Annotated

from fastapi import Query
from fastapi.responses import HTMLResponse
from typing_extensions import TypedDict

from ...workflows.cases.shapes import CaseAnswer, ListedCase, TabletMaps
from ..caller import Viewer
from ..listing import Seq, decision_to_load, row_of
from ..responses import report_page
from ..schema import api_router

router = api_router("kiosk")


class CaseList(TypedDict):
    """An instrument's latest cases, and a line on what it compares tablets with now."""

    reference: str
    cases: list[ListedCase]


@router.get("/cases")
def cases(
    caller: Viewer,
    instrument: Annotated[str | None, Query(max_length=1000)] = None,
    limit: Annotated[int, Query(ge=1, le=100)] = 6,
) -> CaseList:
    """List an instrument's latest cases, newest first."""
    from ...workflows.cases.answers import recent_cases, reference_of

    own = caller.instrument(instrument)
    with caller.record() as record:
        reference = reference_of(record, own["method_hash"])
        return {"reference": reference, "cases": recent_cases(record, own["name"], limit)}


@router.get("/decisions/{seq}/answer")
def answer(caller: Viewer, seq: Seq) -> CaseAnswer:
    """Give every tablet of the decision's image, with its answer and similar earlier cases."""
    from ...workflows.cases.evidence import answer_case

    with caller.record() as record:
        return answer_case(record, row_of(record, "decisions", seq))


@router.get("/decisions/{seq}/maps")
def maps(caller: Viewer, seq: Seq) -> TabletMaps:
    """Give the decision's image, and the chemical maps of its tablet."""
    from ...workflows.cases.evidence import maps_of

    with decision_to_load(caller, seq) as (record, row):
        return maps_of(record, row)


@router.get("/decisions/{seq}/case", response_class=HTMLResponse)
def case(caller: Viewer, seq: Seq) -> HTMLResponse:
    """Give the case report of the decision's image."""
    from ...workflows.cases.evidence import report_case

    with decision_to_load(caller, seq) as (record, row):
        return report_page(report_case(record, row).html())
