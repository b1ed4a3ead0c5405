"""Asking an instrument for a sample or a standard, and seeing what it measured."""

from typing import Any, Literal

from fastapi import APIRouter
from pydantic import Field

from ....algorithms.errors import InputError
from ....config.section import Section
from ...protocol.commands import Label
from .. import measurements
from ..caller import ApiCaller, Measurer, Viewer
from ..listing import Seq, decision_to_load

router = APIRouter(prefix="/api", tags=["measuring"])


class Order(Section):
    instrument: Label | None = None  # a station with one need not name it
    timeout_s: float = Field(default=120, gt=0, le=3600)


class SampleOrder(Order):
    expected: Label | None = None
    sample_id: Label | None = None
    lot: Label | None = None
    container: Label | None = None
    collect: bool = False
    standard: Label | None = None


class StandardOrder(Order):
    role: Literal["dark", "reference"]


@router.post("/measure")
async def measure(caller: Measurer, order: SampleOrder) -> dict[str, Any]:
    """It answers once the decisions are on disk. An image gives one for each tablet."""
    if order.collect and not order.expected:
        raise InputError("Give the material of a collected spectrum as `expected`.")
    return {"decisions": await measurements.place(caller, "sample", **order.model_dump())}


@router.post("/standards")
async def capture(caller: Measurer, order: StandardOrder) -> dict[str, Any]:
    """The event. If the standard is unfit, its `detail` has an `error`."""
    rows = await measurements.place(caller, order.role, **order.model_dump(exclude={"role"}))
    event: dict[str, Any] = rows[0]
    return event


@router.get("/materials")
def materials(caller: Viewer, instrument: str | None = None) -> dict[str, Any]:
    return {"materials": materials_of(caller, instrument)}


@router.get("/decisions/{seq}/spectrum")
def spectrum(caller: Viewer, seq: Seq) -> dict[str, Any]:
    from ..traces import traces

    with decision_to_load(caller, seq) as (record, row):
        return {"seq": seq, "traces": traces(caller.config.data_dir, record, row)}


def materials_of(caller: ApiCaller, instrument: str | None) -> list[str]:
    """What the method in force can verify."""
    from ...records.store.method_cache import recorded_method

    digest = caller.instrument(instrument)["method_hash"]
    return sorted(recorded_method(caller.config.data_dir, digest).names, key=str.casefold)
