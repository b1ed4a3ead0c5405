"""Events as the audit trail shows them: who, what, the old and new value, and why.

The trail lists every row, so it takes an event's own fields as they are stored. A row that is
damaged, or of a later version, is shown as far as it can be.
"""

import sqlite3
from typing import Any, get_args

from typing_extensions import TypedDict

from ...protocol.events import KINDS, Topic
from ...protocol.events.signatures import Explained, RowSigned
from ...protocol.shapes import EventJson, Signature, as_object
from ..store.entries import Row, public
from .checked_events import events_about

TOPICS: dict[Topic, dict[str, str]] = {
    topic: {kind: each.sentence for kind, each in KINDS.items() if each.topic == topic}
    for topic in get_args(Topic)
}
NEED_A_REASON = tuple(kind for kind, each in KINDS.items() if each.needs_a_reason)


class Change(TypedDict):
    """A value before and after an event. It has no `key` if the event changed one whole value."""

    key: str | None
    old: Any
    new: Any


class Explanation(TypedDict):
    """A reason that was given for an event afterwards."""

    time_utc: str
    operator: str
    reason: str


class TrailEvent(EventJson):
    """An event in words, with the reasons and signatures that it was given later."""

    who: str | None
    what: str
    changes: list[Change]
    reason: str | None
    explanations: list[Explanation]
    unexplained: bool  # it needs a reason, and has none yet
    signatures: list[Signature]


def trail_event(record: sqlite3.Connection, row: Row) -> TrailEvent:
    """Return a row of `events` as the audit trail shows it."""
    event = public("events", row, as_object)
    later = [each.event for each in events_about(record, f"event:{row['seq']}")]
    explanations = [
        Explanation(time_utc=each.stamp.time_utc, operator=each.operator, reason=each.reason)
        for each in later
        if isinstance(each, Explained)
    ]
    reason = _text(event["detail"].get("reason"))
    return {
        **event,
        "who": _text(event["detail"].get("operator")),
        "what": sentence(event),
        "changes": _changes(event["detail"]),
        "reason": reason,
        "explanations": explanations,
        "unexplained": row["kind"] in NEED_A_REASON and not (reason or explanations),
        "signatures": [each.signature for each in later if isinstance(each, RowSigned)],
    }


def sentence(event: Row) -> str:
    """Describe an event's JSON in words, or name its kind if its fields do not allow that."""
    about = {"instrument": event["instrument"], "subject": event["subject"]}
    try:
        return KINDS[event["kind"]].model_construct(**event["detail"] | about).describe()
    except (LookupError, TypeError, ValueError, AttributeError):
        return f"{event['kind'].replace('_', ' ').capitalize()}."


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _changes(detail: Row) -> list[Change]:
    old, new = detail.get("old"), detail.get("new")
    if isinstance(old, dict) and isinstance(new, dict):
        return [{"key": key, "old": old.get(key), "new": new.get(key)} for key in old | new]
    return [] if old is None and new is None else [{"key": None, "old": old, "new": new}]
