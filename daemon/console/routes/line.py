"""A tablet line: its latest results and charts, and its batches."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import HTMLResponse

from ....algorithms.errors import InputError, suggest
from ....config.section import Section
from ....config.uniformity import UniformityRule
from ...notes import Label
from ...records.reader import open_record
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
    batch: Label  # so that one which another person has just started is not closed instead


class Reset(OnInstrument):
    reason: Label


@router.get("/line")
def line(
    visitor: Viewer, instrument: Name = None, last: Annotated[int, Query(ge=1, le=2000)] = 120
) -> dict[str, Any]:
    from ...books.line import glance

    own = _choose(visitor.status(), instrument)
    with visitor.record() as record:
        view = glance(record, own["name"], own["method_hash"], last)
    return {**_specification(visitor.site.data_dir, own["method_hash"]), **view}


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
    own = _choose(visitor.status(), given.instrument)
    if not own["batch"] or own["batch"]["batch"].casefold() != given.batch.casefold():
        raise InputError(f"Batch {given.batch} is not open on {own['name']}.")
    return visitor.enter({"kind": "batch_closed"}, instrument=own["name"])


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


def _choose(status: dict[str, Any], name: str | None) -> dict[str, Any]:
    instruments: dict[str, dict[str, Any]] = {each["name"]: each for each in status["instruments"]}
    if name is None and len(instruments) == 1:
        (name,) = instruments
    if name not in instruments:
        raise InputError(f"Name an instrument of this station. {suggest(name or '', instruments)}")
    return instruments[name]


@lru_cache(maxsize=128)
def _specification(data_dir: Path, method_hash: str) -> dict[str, Any]:
    from ...books.line import specification
    from ...records.archive import Archive

    with open_record(data_dir) as record:
        return specification(Archive(record).method(method_hash).method)
