"""Deliveries, and the barcodes that lead to their containers."""

from typing import Annotated

from fastapi import HTTPException, Query

from ...protocol.commands import OpenDelivery
from ...workflows.deliveries.delivery import delivery_at, delivery_of_decision, delivery_page
from ...workflows.deliveries.shapes import (
    BarcodeMeaning,
    DeliveryDetail,
    DeliveryOfDecision,
    DeliveryPage,
)
from ..bodies import Posted, body_of
from ..caller import Viewer
from ..listing import Seq, row_of
from ..schema import api_router
from .measuring import materials_of

router = api_router("deliveries")

SeqInQuery = Annotated[int | None, Query(ge=1, le=2**62)]


@router.post("/deliveries")
def open_delivery(
    posted: Annotated[Posted, body_of(OpenDelivery, "NewDelivery", without={"user"})],
) -> DeliveryDetail:
    """Open a delivery. Its `containers` are their names, or how many there are."""
    return delivery(posted.caller, posted.enter()["seq"])


@router.get("/deliveries")
def list_deliveries(
    caller: Viewer,
    lot: str | None = None,
    before: SeqInQuery = None,
    limit: Annotated[int, Query(ge=1, le=100)] = 20,
) -> DeliveryPage:
    """List deliveries, newest first, each with a count of its containers by status."""
    with caller.record() as record:
        return delivery_page(record, lot, before, limit)


@router.get("/deliveries/{seq}")
def delivery(caller: Viewer, seq: Seq) -> DeliveryDetail:
    """Give the delivery that an event opened, with every scan of every container."""
    with caller.record() as record:
        if (found := delivery_at(record, seq)) is None:
            raise HTTPException(404, f"Event {seq} is not the opening of a delivery.")
        return found.detail(record)


@router.get("/decisions/{seq}/delivery")
def delivery_of(caller: Viewer, seq: Seq) -> DeliveryOfDecision:
    """Give a decision's delivery and container, whose status may differ from its verdict."""
    with caller.record() as record:
        return delivery_of_decision(record, row_of(record, "decisions", seq))


@router.get("/barcode")
def barcode(
    caller: Viewer, code: str, instrument: str | None = None, delivery: SeqInQuery = None
) -> BarcodeMeaning:
    """Tell which material, lot and container a scanned code may stand for."""
    from ...workflows.deliveries.labels import interpret

    materials = materials_of(caller, instrument)
    with caller.record() as record:
        return interpret(record, code, materials, delivery)
