"""Deliveries, and the barcodes that lead to their containers."""

from collections import Counter
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from ....algorithms.names import same_name
from ....config.section import Section
from ...protocol.commands import Label
from ...records.queries.retests import not_passed
from ...workflows.deliveries.delivery import deliveries
from ..caller import Measurer, Viewer
from ..listing import Seq, row_of
from .measuring import materials_of

router = APIRouter(prefix="/api", tags=["deliveries"])

SeqInQuery = Annotated[int | None, Query(ge=1, le=2**62)]


class NewDelivery(Section):
    material: Label
    lot: Label
    containers: tuple[Label, ...] | Annotated[int, Field(strict=True)]  # their names, or how many
    replicates: int = 1
    supplier: Label | None = None
    gtin: Label | None = None


@router.post("/deliveries")
def open_delivery(caller: Measurer, given: NewDelivery) -> dict[str, Any]:
    note = {"kind": "delivery_opened", **given.model_dump()}
    return delivery(caller, caller.enter(note)["seq"])


@router.get("/deliveries")
def list_deliveries(
    caller: Viewer,
    lot: str | None = None,
    before: SeqInQuery = None,
    limit: Annotated[int, Query(ge=1, le=100)] = 20,
) -> dict[str, Any]:
    """Newest first, each with a count of its containers by status."""
    with caller.record() as record:
        found = (
            each
            for each in deliveries(record)
            if (lot is None or same_name(lot, each.opened.lot))
            and (before is None or each.opened.stamp.seq < before)
        )
        page = [_brief(each.summary(record)) for each in islice(found, limit)]
        return {"deliveries": page, "next": page[-1]["seq"] if next(found, None) else None}


@router.get("/deliveries/{seq}")
def delivery(caller: Viewer, seq: Seq) -> dict[str, Any]:
    with caller.record() as record:
        for each in deliveries(record):
            if each.opened.stamp.seq == seq:
                scopes = [found.as_dict() for found in each.coverages(record)]
                return {**each.summary(record), "scopes": scopes}
    raise HTTPException(404, f"Event {seq} is not the opening of a delivery.")


@router.get("/decisions/{seq}/delivery")
def delivery_of(caller: Viewer, seq: Seq) -> dict[str, Any]:
    """A scan's verdict is not its container's, which may need more scans or have failed one."""
    with caller.record() as record:
        row = row_of(record, "decisions", seq)
        own = next((each for each in deliveries(record) if each.includes(row)), None)
        summary = own.summary(record) if own else None
        containers = summary["containers"] if summary else []
        holding = (each for each in containers if any(s["seq"] == seq for s in each["scans"]))
        container = next(holding, None)
        if container:
            scans = container["scans"]
            doubts = [s["seq"] for s in scans if s["verdict"] in ("fail", "review")]
        else:
            doubts = list(not_passed(record, row)) if row["lot"] and row["container"] else []
    others = [each for each in doubts if each != seq]
    return {"delivery": summary, "container": container, "not_passed": others}


@router.get("/barcode")
def barcode(
    caller: Viewer, code: str, instrument: str | None = None, delivery: SeqInQuery = None
) -> dict[str, Any]:
    """If there is a `question`, a person must choose among the `matches`, or confirm the one."""
    from ...workflows.deliveries.labels import interpret

    materials = materials_of(caller, instrument)
    with caller.record() as record:
        return interpret(record, code, materials, delivery)


def _brief(summary: dict[str, Any]) -> dict[str, Any]:
    counts = Counter(each["status"] for each in summary["containers"])
    return {
        **{key: value for key, value in summary.items() if key not in ("containers", "untested")},
        "counts": {status: counts[status] for status in ("untested", "pass", "review", "fail")},
    }
