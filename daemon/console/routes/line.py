"""A tablet line: its latest results and charts, and its batches."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated

from fastapi import HTTPException, Query
from fastapi.responses import HTMLResponse
from typing_extensions import TypedDict

from ....algorithms.axis import Range
from ....methods.shapes import CoverageJson
from ...protocol.commands import CloseBatch, Label, ResetCharts, StartBatch
from ...protocol.shapes import EventJson
from ...workflows.batches.shapes import LineView, ListedBatch
from ..bodies import Posted, body_of
from ..caller import Viewer
from ..responses import report_page
from ..schema import api_router

router = api_router("tablet line")

Name = Annotated[str | None, Query(max_length=1000)]


class Line(LineView):
    """A line's latest results, with what its method measures and what a pass covers."""

    target: str | None
    limits: Range | None
    scope: CoverageJson


class BatchList(TypedDict):
    """The latest batches, newest first."""

    batches: list[ListedBatch]


@router.get("/line")
def line(
    caller: Viewer, instrument: Name = None, last: Annotated[int, Query(ge=1, le=2000)] = 120
) -> Line:
    """Give an instrument's `last` results on its charts, and its latest rejects and alarms."""
    from ...records.queries import coverage
    from ...workflows.batches.line import line_view

    own = caller.instrument(instrument)
    with caller.record() as record:
        view = line_view(record, own["name"], own["method_hash"], last)
        scope = coverage.of_method(record, own["method_hash"], view["passed_as"]).as_dict()
    target, limits = _specification(caller.config.data_dir, own["method_hash"])
    return {"target": target, "limits": limits, **view, "scope": scope}


@router.get("/batches")
def batches(
    caller: Viewer, instrument: Name = None, limit: Annotated[int, Query(ge=1, le=500)] = 20
) -> BatchList:
    """List the latest batches, each with the result that was recorded at its close."""
    from ...workflows.batches.report import recent_batches

    with caller.record() as record:
        return {"batches": list(recent_batches(record, instrument, limit))}


@router.post("/batches")
def start_batch(
    posted: Annotated[Posted, body_of(StartBatch, "NewBatch", without={"user"})],
) -> EventJson:
    """Start a batch."""
    return posted.enter()


@router.post("/batches/close")
def close_batch(
    # A page may be stale, so here the batch must be named.
    posted: Annotated[Posted, body_of(CloseBatch, "Closing", without={"user"}, batch=(Label, ...))],
) -> EventJson:
    """Close a batch. The event's `detail` is its uniformity."""
    return posted.enter()


@router.get("/batches/report", response_class=HTMLResponse)
def batch_report(caller: Viewer, batch: Annotated[str, Query(max_length=1000)]) -> HTMLResponse:
    """Give a batch's report."""
    from ...workflows.batches.recorded import find_batch, find_start
    from ...workflows.batches.report import batch_report as report_of

    with caller.record() as record:
        if find_start(record, batch) is None:
            raise HTTPException(404, f"The record has no batch {batch!r}.")
        return report_page(report_of(record, find_batch(record, batch, None)).html())


@router.post("/charts/reset")
def reset_charts(
    posted: Annotated[Posted, body_of(ResetCharts, "Reset", without={"user"})],
) -> EventJson:
    """Let the next results set new limits."""
    return posted.enter()


@lru_cache(maxsize=128)
def _specification(data_dir: Path, method_hash: str) -> tuple[str | None, Range | None]:
    from ...records.store.method_cache import recorded_method

    return recorded_method(data_dir, method_hash).specification
