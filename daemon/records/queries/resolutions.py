"""What became of a `review`. Its row never changes, so a resolution is an event about it."""

import sqlite3
from typing import Any

from ..store.entries import Row, public
from ..store.reader import select


def resolution(record: sqlite3.Connection, decision: Row) -> dict[str, Any] | None:
    """The new `verdict`, its `reason`, the `seq` of its event, and its signature's keys."""
    if decision["verdict"] != "review":
        return None
    for row in select(record, "events", subject=f"decision:{decision['seq']}"):
        if row["kind"] == "review_resolved":
            detail = public("events", row)["detail"]
            about = {"verdict": detail["new"], "reason": detail["reason"], "seq": row["seq"]}
            return {**about, **detail["signature"]}
    return None


def standing_verdict(record: sqlite3.Connection, decision: Row) -> str:
    """The resolution's verdict, or else the original."""
    return str((resolution(record, decision) or decision)["verdict"])


def with_resolution(record: sqlite3.Connection, decision: Row) -> dict[str, Any]:
    """The public row. Its `verdict` is always the original."""
    return {**public("decisions", decision), "resolution": resolution(record, decision)}
