"""Events as the audit trail tells them: who, what, the old and new value, and why."""

import sqlite3
from typing import Any, Literal

from ..store.entries import Row, public
from ..store.reader import select

Topic = Literal["access", "users", "station", "methods", "signatures", "work", "instruments"]

# Each sentence is filled from the event's detail, its `instrument` and its `subject`.
TOPICS: dict[Topic, dict[str, str]] = {
    "access": {
        "signed_in": "Signed in.",
        "signed_out": "Signed out ({cause}).",
        "sign_in_failed": "Was refused entry ({error}).",
        "user_locked": "Was locked out after too many wrong passwords.",
    },
    "users": {
        "user_added": "Added {subject}.",
        "user_changed": "Changed {subject}.",
        "user_recovered": "Recovered {subject} with the daemon stopped.",
        "password_changed": "Changed their password.",
    },
    "station": {
        "started": "Started the station, with {software}.",
        "stopped": "The station stopped.",
        "configuration_changed": "Started the station with a changed configuration.",
        "clock_jumped": "The clock jumped by {seconds:+,.0f} s.",
        "restored": "Restored the record from a backup.",
        "seal_contradicted": "The record contradicted a seal.",
        "record_recovered": "The record could not be written for a time ({cause}).",
        "disk_low": "The disk raised its alarm.",
        "disk_cleared": "The disk has room again.",
        "garbage": "Ignored {count} unreadable messages.",
    },
    "methods": {
        "method_submitted": "Submitted the method {name}.",
        "method_validated": "Validated {subject}. Criteria met: {met}.",
        "method_approved": "Approved the method {name}.",
        "method_activated": "Activated the method {name} on {instrument}.",
        "method_retired": "Retired the method {name}.",
        "method_withdrawn": "Withdrew the method {name}, which this station never held.",
    },
    "signatures": {
        "signed": "Signed {subject} as {signature[meaning]}.",
        "review_resolved": "Resolved {subject} as {new}.",
        "explained": "Gave a reason for {subject}.",
    },
    "work": {
        "delivery_opened": "Opened a delivery of {material}, lot {lot}.",
        "batch_started": "Started batch {batch} on {instrument}.",
        "uniformity": "Batch {batch} reached a stage of its uniformity test: {verdict}.",
        "batch_closed": "Closed batch {batch} on {instrument}: {verdict}.",
        "charts_set": "The control charts of {instrument} were given their limits.",
        "charts_reset": "Reset the control charts of {instrument}.",
        "drift_alarm": "The {chart} chart of {instrument} gave an alarm at {sample_id}.",
        "lab_results": "Entered laboratory results.",
    },
    "instruments": {
        "run_opened": "{instrument} was connected.",
        "run_closed": "The run of {instrument} ended ({status}), with {recorded} samples recorded.",
        "run_interrupted": "The run of {instrument} was interrupted.",
        "dark_captured": "A dark was taken on {instrument}.",
        "reference_captured": "A reference was taken on {instrument}.",
        "gap": "{lost} samples went by {instrument} unmeasured.",
        "remark": "{instrument} remarked: {text}",
        "qualification_started": "Began to qualify {instrument}.",
        "qualification": "Finished a qualification of {instrument}: {verdict}.",
        "qualification_abandoned": "Abandoned a qualification of {instrument}.",
        "qualification_lapsed": "The qualification of {instrument} lapsed.",
    },
}
# These happen with nobody there who could be made to give one.
NEED_A_REASON = ("configuration_changed", "clock_jumped", "seal_contradicted")
_SENTENCES = {kind: text for kinds in TOPICS.values() for kind, text in kinds.items()}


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
    """A kind that has no sentence, or lacks a part of it, is told by its name."""
    detail, (sort, _, name) = event["detail"], (event["subject"] or "").partition(":")
    parts = {
        **detail,
        "instrument": event["instrument"],
        "subject": f"{sort} {name[:12] if sort == 'method' else name}",
        "met": "yes" if detail.get("met") else "no",
    }
    try:
        text = _SENTENCES[event["kind"]].format_map(parts)
    except (LookupError, TypeError, ValueError):
        text = f"{event['kind'].replace('_', ' ').capitalize()}."
    if event["kind"] == "user_changed" and "password_hash" in detail:
        return f"{text} Set a temporary password."
    if detail.get("error") and event["kind"] not in TOPICS["access"]:
        return f"{text} {detail['error']}"
    return text


def _changes(detail: Row) -> list[dict[str, Any]]:
    old, new = detail.get("old"), detail.get("new")
    if isinstance(old, dict) and isinstance(new, dict):
        return [{"key": key, "old": old.get(key), "new": new.get(key)} for key in old | new]
    return [] if old is None and new is None else [{"key": None, "old": old, "new": new}]
