"""All that the record holds about one decision: how it was made, and what has become of it."""

import sqlite3
from typing import Any, Literal

from typing_extensions import TypedDict

from ...algorithms.errors import InputError
from ...methods.shapes import CoverageJson
from ..protocol.events.instruments import DarkCaptured, ReferenceCaptured, StandardCaptured
from ..records.queries import retests
from ..records.queries.captures import capture_of
from ..records.queries.checked_events import CheckedEvent
from ..records.queries.decision_context import DecisionContext
from ..records.queries.resolutions import DecisionWithResolution, with_resolution
from ..records.queries.trail import TrailEvent, trail_event
from ..records.store.cubes import folder_of
from ..records.store.entries import DamagedEventError, Row
from ..records.store.reader import select
from ..records.store.verify import matches_its_hash
from .methods.registry import MethodRegistry

_CAPTURES = {"dark": DarkCaptured, "reference": ReferenceCaptured}


class MethodName(TypedDict):
    """What a station calls a method, and its kind."""

    name: str
    type: str


class StandardUsed(TypedDict):
    """A decision's dark or reference, with when and by whom it was captured, if that is known."""

    hash: str
    time_utc: str | None
    operator: str | None


class DecisionDetail(DecisionWithResolution):
    """A decision, with how things stood when it was made and what has happened to it since."""

    acquired_utc: str
    software: str
    run: str
    raw: Literal["cube", "spectrum"] | None
    method: MethodName | None
    is_case: bool  # a kiosk's test, which has a case report
    scope: CoverageJson | None  # only a test has one
    approval: str
    qualification: str
    instrument_details: dict[str, Any]
    simulated: bool
    standards: dict[str, StandardUsed]  # by role
    history: list[TrailEvent]
    related: list[DecisionWithResolution]  # of the same sample or container
    more_related: bool
    altered: list[str]  # the rows that were read and do not match their hashes


def decision_detail(record: sqlite3.Connection, row: Row) -> DecisionDetail:
    """Gather what the page of one decision shows."""
    from ..records.queries import coverage  # which loads methods, and so is slow to import

    events = list(select(record, "events", subject=f"decision:{row['seq']}"))
    then, related = DecisionContext(record, row), retests.related(record, row)
    return {
        **with_resolution(record, row),
        "acquired_utc": row["acquired_utc"],
        "software": row["software"],
        "run": row["run"],
        "raw": "cube" if row["cube_hash"] else "spectrum" if row["raw"] else None,
        "method": _method_name(record, row["method_hash"]),
        "is_case": row["purpose"] == "test" and _has_a_kiosk(record, row["method_hash"]),
        "scope": coverage.of_decision(record, row).as_dict() if row["purpose"] == "test" else None,
        "approval": then.approval(),
        "qualification": then.qualification(),
        "instrument_details": then.instrument_details,
        "simulated": then.simulated,
        "standards": {
            role: _standard(record, row, event_class, digest)
            for role, event_class in _CAPTURES.items()
            if (digest := row[f"{role}_hash"])
        },
        "history": [trail_event(record, each) for each in events],
        "related": [with_resolution(record, each) for each in related[: retests.MOST]],
        "more_related": len(related) > retests.MOST,
        "altered": [
            *([] if matches_its_hash(record, "decisions", row) else [f"decision {row['seq']}"]),
            *(f"event {e['seq']}" for e in events if not matches_its_hash(record, "events", e)),
            *then.altered,
        ],
    }


def _method_name(record: sqlite3.Connection, digest: str) -> MethodName | None:
    try:
        method = MethodRegistry.read(record).methods.get(digest)
    except DamagedEventError:  # the page then gives the method's hash alone
        return None
    return MethodName(name=method.name, type=method.type) if method else None


def _has_a_kiosk(record: sqlite3.Connection, digest: str) -> bool:
    from ..records.store.method_cache import recorded_method

    try:
        return recorded_method(folder_of(record).parent, digest).kiosk is not None
    except InputError:  # the scope says that the method is lost
        return False


def _standard(
    record: sqlite3.Connection, decision: Row, event_class: type[StandardCaptured], digest: str
) -> StandardUsed:
    if (row := capture_of(record, decision, event_class, digest)) is None:
        return StandardUsed(hash=digest, time_utc=None, operator=None)
    event = CheckedEvent(record, row).event
    operator = event.operator if isinstance(event, StandardCaptured) else None
    return StandardUsed(hash=digest, time_utc=row["time_utc"], operator=operator)
