"""Events as the audit trail tells them: who, what, the old and new value, and why."""

import sqlite3
from typing import Any, get_args

from ...protocol.events import KINDS, Topic
from ..store.entries import Row, public
from ..store.reader import select

TOPICS: dict[Topic, dict[str, str]] = {
    topic: {kind: each.sentence for kind, each in KINDS.items() if each.topic == topic}
    for topic in get_args(Topic)
}
NEED_A_REASON = tuple(kind for kind, each in KINDS.items() if each.needs_a_reason)


def told(record: sqlite3.Connection, row: Row) -> dict[str, Any]:
    """The public event, in words, with the reasons and signatures that it was given later."""
    event = public("events", row)
    detail = event["detail"]
    later = [
        public("events", each) for each in select(record, "events", subject=f"event:{row['seq']}")
    ]
    explanations = [
        {"time_utc": each["time_utc"], **each["detail"]}
        for each in later
        if each["kind"] == "explained"
    ]
    reason = detail.get("reason")
    return {
        **event,
        "who": detail.get("operator"),
        "what": sentence(event),
        "changes": _changes(detail),
        "reason": reason,
        "explanations": explanations,
        "unexplained": row["kind"] in NEED_A_REASON and not (reason or explanations),
        "signatures": [each["detail"]["signature"] for each in later if each["kind"] == "signed"],
    }


def sentence(event: Row) -> str:
    """A public event in words. One that is damaged, or of a later version, is told by its kind."""
    about = {"instrument": event["instrument"], "subject": event["subject"]}
    try:
        return KINDS[event["kind"]].model_construct(**event["detail"] | about).describe()
    except (LookupError, TypeError, ValueError, AttributeError):
        return f"{event['kind'].replace('_', ' ').capitalize()}."


def _changes(detail: Row) -> list[dict[str, Any]]:
    old, new = detail.get("old"), detail.get("new")
    if isinstance(old, dict) and isinstance(new, dict):
        return [{"key": key, "old": old.get(key), "new": new.get(key)} for key in old | new]
    return [] if old is None and new is None else [{"key": None, "old": old, "new": new}]
