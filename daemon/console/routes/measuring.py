"""Asking an instrument for a sample, a dark or a reference, and seeing what it measured."""

from typing import Annotated, Any, Literal

from pydantic import Field
from typing_extensions import TypedDict

from ....algorithms.errors import InputError
from ...protocol.commands import COMMANDS, CaptureDark, Command, Label, Measure
from ...protocol.frames import Text
from ...protocol.shapes import DecisionJson, EventJson
from ..bodies import Posted, body_of
from ..caller import ApiCaller, Viewer
from ..listing import Seq, decision_to_load
from ..measurements import request_measurement
from ..schema import api_router
from ..shapes import JudgedTrace, Trace

router = api_router("measuring")

_TIMEOUT_S = 120
_TIMEOUT = (float, Field(default=_TIMEOUT_S, gt=0, le=3600))
# A driver's labels are taken as they come. A person's are trimmed, and may not be blank.
_TYPED_LABELS = {
    key: (Label | None, None)
    for key, field in Measure.model_fields.items()
    if field.annotation == Text | None
}
_SAMPLE = body_of(Measure, "Sample", {"user", "trigger"}, timeout_s=_TIMEOUT, **_TYPED_LABELS)
_ROLE = (Literal["dark", "reference"], ...)  # the kinds of two commands that differ in nothing else
_STANDARD = body_of(CaptureDark, "Standard", {"user"}, timeout_s=_TIMEOUT, role=_ROLE)


class Decisions(TypedDict):
    """The decisions that were recorded. An image gives one for each tablet."""

    decisions: list[DecisionJson]


class Materials(TypedDict):
    """The materials that an instrument's method can verify."""

    materials: list[str]


class SpectrumTraces(TypedDict):
    """A decision's spectrum as judged, as absorbance, and raw: whichever exist, in that order."""

    seq: int
    traces: list[JudgedTrace | Trace]


@router.post("/measure")
async def measure(posted: Annotated[Posted, _SAMPLE]) -> Decisions:
    """Measure a sample, and answer once its decisions are on disk."""
    if posted.given.get("collect") and not posted.given.get("expected"):
        raise InputError("Give the material of a collected spectrum as `expected`.")
    return {"decisions": await _request(posted, posted.command())}


@router.post("/standards")
async def capture(posted: Annotated[Posted, _STANDARD]) -> EventJson:
    """Take a dark or a reference. If it is unfit, the event's `detail` has an `error`."""
    events: list[EventJson] = await _request(posted, COMMANDS[posted.given["role"]]())
    return events[0]


@router.get("/materials")
def materials(caller: Viewer, instrument: str | None = None) -> Materials:
    """List the materials that an instrument's method can verify."""
    return {"materials": materials_of(caller, instrument)}


@router.get("/decisions/{seq}/spectrum")
def spectrum(caller: Viewer, seq: Seq) -> SpectrumTraces:
    """Give a decision's spectrum, in each form that a page draws."""
    from ..traces import traces

    with decision_to_load(caller, seq) as (record, row):
        return {"seq": seq, "traces": traces(caller.config.data_dir, record, row)}


def materials_of(caller: ApiCaller, instrument: str | None) -> list[str]:
    """Return the materials that an instrument's method can verify, in alphabetical order."""
    from ...records.store.method_cache import recorded_method

    digest = caller.instrument(instrument)["method_hash"]
    return sorted(recorded_method(caller.config.data_dir, digest).names, key=str.casefold)


async def _request(posted: Posted, command: Command) -> Any:
    instrument, timeout_s = posted.given.get("instrument"), posted.given.get("timeout_s")
    return await request_measurement(posted.caller, command, instrument, timeout_s or _TIMEOUT_S)
