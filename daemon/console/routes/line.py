"""A tablet line: its latest results and charts, and its batches."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import HTMLResponse

from ....config.section import Section
from ....config.uniformity import UniformityRule
from ...protocol.commands import Label, Why
from ..caller import Developer, Measurer, Viewer
from ..responses import report_page

router = APIRouter(prefix="/api", tags=["tablet line"])

Name = Annotated[str | None, Query(max_length=1000)]


class OnInstrument(Section):
    instrument: Label | None = None  # a station with one need not name it


class NewBatch(OnInstrument):
    batch: Label
    rule: UniformityRule


class Closing(OnInstrument):
    batch: Label


class Reset(OnInstrument):
    reason: Why


@router.get("/line")
def line(
    caller: Viewer, instrument: Name = None, last: Annotated[int, Query(ge=1, le=2000)] = 120
) -> dict[str, Any]:
    from ...records.queries import coverage
    from ...workflows.batches.line import line_view

    own = caller.instrument(instrument)
    with caller.record() as record:
        view = line_view(record, own["name"], own["method_hash"], last)
        scope = coverage.of_method(record, own["method_hash"], view["passed_as"]).as_dict()
    return {**_specification(caller.config.data_dir, own["method_hash"]), **view, "scope": scope}


@router.get("/batches")
def batches(
    caller: Viewer, instrument: Name = None, limit: Annotated[int, Query(ge=1, le=500)] = 20
) -> dict[str, Any]:
    from ...workflows.batches.report import recent_batches

    with caller.record() as record:
        return {"batches": list(recent_batches(record, instrument, limit))}


@router.post("/batches")
def start_batch(caller: Measurer, given: NewBatch) -> dict[str, Any]:
    note = {"kind": "batch_started", **given.model_dump(exclude={"instrument"})}
    return caller.enter(note, instrument=given.instrument)


@router.post("/batches/close")
def close_batch(caller: Measurer, given: Closing) -> dict[str, Any]:
    """The event, whose `detail` is the batch's uniformity."""
    note = {"kind": "batch_closed", "batch": given.batch}
    return caller.enter(note, instrument=given.instrument)


@router.get("/batches/report", response_class=HTMLResponse)
def batch_report(caller: Viewer, batch: Annotated[str, Query(max_length=1000)]) -> HTMLResponse:
    from ...workflows.batches.recorded import find_batch, find_start
    from ...workflows.batches.report import batch_report as report_of

    with caller.record() as record:
        if find_start(record, batch) is None:
            raise HTTPException(404, f"The record has no batch {batch!r}.")
        return report_page(report_of(record, find_batch(record, batch, None)).html())


@router.post("/charts/reset")
def reset_charts(caller: Developer, given: Reset) -> dict[str, Any]:
    """The next results set new limits."""
    note = {"kind": "charts_reset", "reason": given.reason}
    return caller.enter(note, instrument=given.instrument)


@lru_cache(maxsize=128)
def _specification(data_dir: Path, method_hash: str) -> dict[str, Any]:
    from ...records.store.method_cache import recorded_method

    return recorded_method(data_dir, method_hash).specification._asdict()
