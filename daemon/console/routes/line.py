"""A tablet line: its latest results and charts, and its batches."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import HTMLResponse

from ....config.section import Section
from ....config.uniformity import UniformityRule
from ...notes import Label, Why
from ..exchange import report_page
from ..visitor import Developer, Measurer, Viewer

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
    visitor: Viewer, instrument: Name = None, last: Annotated[int, Query(ge=1, le=2000)] = 120
) -> dict[str, Any]:
    from ...books.line import glance
    from ...records import coverage

    own = visitor.instrument(instrument)
    with visitor.record() as record:
        view = glance(record, own["name"], own["method_hash"], last)
        scope = coverage.of_method(record, own["method_hash"], view["passed_as"]).as_dict()
    return {**_specification(visitor.site.data_dir, own["method_hash"]), **view, "scope": scope}


@router.get("/batches")
def batches(
    visitor: Viewer, instrument: Name = None, limit: Annotated[int, Query(ge=1, le=500)] = 20
) -> dict[str, Any]:
    from ...books.batches import recent_batches

    with visitor.record() as record:
        return {"batches": list(recent_batches(record, instrument, limit))}


@router.post("/batches")
def start_batch(visitor: Measurer, given: NewBatch) -> dict[str, Any]:
    note = {"kind": "batch_started", **given.model_dump(exclude={"instrument"})}
    return visitor.enter(note, instrument=given.instrument)


@router.post("/batches/close")
def close_batch(visitor: Measurer, given: Closing) -> dict[str, Any]:
    """The event, whose `detail` is the batch's uniformity."""
    note = {"kind": "batch_closed", "batch": given.batch}
    return visitor.enter(note, instrument=given.instrument)


@router.get("/batches/report", response_class=HTMLResponse)
def batch_report(visitor: Viewer, batch: Annotated[str, Query(max_length=1000)]) -> HTMLResponse:
    from ...books.batches import find_batch, find_start

    with visitor.record() as record:
        if find_start(record, batch) is None:
            raise HTTPException(404, f"The record has no batch {batch!r}.")
        return report_page(find_batch(record, batch, None).report(record).html())


@router.post("/charts/reset")
def reset_charts(visitor: Developer, given: Reset) -> dict[str, Any]:
    """The next results set new limits."""
    note = {"kind": "charts_reset", "reason": given.reason}
    return visitor.enter(note, instrument=given.instrument)


@lru_cache(maxsize=128)
def _specification(data_dir: Path, method_hash: str) -> dict[str, Any]:
    from ...records.method_cache import recorded_method
    from ...specification import specification

    return specification(recorded_method(data_dir, method_hash))
