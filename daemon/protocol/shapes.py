"""The JSON objects that events, the status and the API's replies have in common."""

import json
from contextlib import suppress
from typing import Any, Literal, TypeAlias

from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from ...methods.decision import Reason

Number: TypeAlias = int | float  # pydantic keeps 0 apart from 0.0, and so does a row's hash
VerdictName: TypeAlias = Literal["pass", "fail", "review", "invalid"]
Purpose: TypeAlias = Literal["test", "collect", "qualification"]
MethodState: TypeAlias = Literal["draft", "approved", "retired"]


class ReasonJson(TypedDict):
    """Why a verdict is not `pass`."""

    code: str
    value: Number | None
    limit: Number | None
    message: str


def as_object(text: Any) -> dict[str, Any]:
    """The JSON object in a text, or an empty one. A hash or signature tells if it is damaged."""
    with suppress(ValueError, TypeError, RecursionError):
        if isinstance(found := json.loads(text), dict):
            return found
    return {}


def reason_json(reason: Reason) -> ReasonJson:
    plain = reason.as_dict()
    return ReasonJson(
        code=reason.code, value=plain["value"], limit=plain["limit"], message=reason.message
    )


class Signature(TypedDict):
    """An electronic signature, bound to the hash of what it signs."""

    name: str
    full_name: str
    authenticated: bool
    time_utc: str
    meaning: str
    signed_hash: str


class ChainHead(TypedDict):
    """Where the record's chain ends: the rows in all and in each table, and the last hash."""

    link: int
    decisions: int
    events: int
    hash: str


class BatchSummary(TypedDict):
    """A batch's uniformity so far. Figures are in percent of the label claim."""

    batch: str
    verdict: VerdictName
    reasons: list[ReasonJson]
    stage: Literal[1, 2, "parametric", "counting"]
    units: int
    acceptance_value: Number | None
    mean: Number | None
    sd: Number | None
    reference_value: Number | None
    unit_limits: tuple[Number | None, Number | None] | None
    running_acceptance_value: Number | None
    decisions: dict[str, int]  # by verdict
    rule: dict[str, Number | None]


class DecisionJson(TypedDict):
    """A decision as the live stream, `measure` and `records list` all give it."""

    seq: int
    time_utc: str
    instrument: str
    sample_id: str
    expected: str | None
    lot: str | None
    container: str | None
    purpose: Purpose
    verdict: VerdictName
    identity: str | None
    value: float | None
    interval: list[float] | None
    reportable: bool
    reasons: list[ReasonJson]
    scores: dict[str, Any]  # each kind of method has its own
    metadata: dict[str, Any]
    operator: str
    method_hash: str
    hash: str


class EventJson(TypedDict):
    """An event as the live stream and the answer to a command give it."""

    seq: int
    time_utc: str
    kind: str
    instrument: str | None
    run: str | None
    subject: str | None
    hash: str
    detail: dict[str, Any]  # the fields of its class
