"""Electronic signatures. Each names the hash of what it signs, and is itself in the chain."""

import json
import sqlite3
import time
from typing import Any

from ...algorithms.errors import InputError
from ..access.roles import Actor, Refusal, Right
from ..notes import Explain, RecordNote, ResolveReview, Sign
from ..records.entries import Entry, Row, Table, event, public, timestamp
from ..records.reader import select


def signature(actor: Actor, meaning: str, signed_hash: str) -> dict[str, Any]:
    return {
        "name": actor.name,
        "full_name": actor.full_name,
        "authenticated": actor.authenticated,
        "time_utc": timestamp(time.time()),
        "meaning": meaning,
        "signed_hash": signed_hash,
    }


def history(record: sqlite3.Connection, table: Table, seq: int) -> list[dict[str, Any]]:
    """The events about a row, oldest first."""
    return [public("events", row) for row in select(record, "events", subject=_subject(table, seq))]


def resolution(record: sqlite3.Connection, decision: Row) -> dict[str, Any] | None:
    """The event that resolved a `review`, if one has."""
    events = (
        history(record, "decisions", decision["seq"]) if decision["verdict"] == "review" else []
    )
    return next((each for each in events if each["kind"] == "review_resolved"), None)


def annotate(record: sqlite3.Connection, note: RecordNote, actor: Actor) -> Entry:
    """An event about a row. The row itself stays as it is."""
    table: Table = "events" if isinstance(note, Explain) else getattr(note, "table", "decisions")
    if (row := next(select(record, table, seq=note.seq), None)) is None:
        raise InputError(f"The record has no {table[:-1]} {note.seq}.")
    detail: dict[str, Any] = {"operator": actor.name, "reason": note.reason}
    if isinstance(note, ResolveReview):
        _check_resolution(record, row, actor)
        signed = signature(actor, f"resolved as {note.verdict}", row["hash"])
        detail |= {"old": row["verdict"], "new": note.verdict, "signature": signed}
    elif isinstance(note, Sign):
        _check_signature(row, note, actor, history(record, table, note.seq))
        detail["signature"] = signature(actor, note.meaning, row["hash"])
    return event(note.kind, row["instrument"], subject=_subject(table, note.seq), **detail)


def _subject(table: Table, seq: int) -> str:
    return f"{table[:-1]}:{seq}"


def _check_resolution(record: sqlite3.Connection, row: Row, actor: Actor) -> None:
    if actor.authenticated and row["operator"] == actor.name:
        raise Refusal("You measured this, so someone else must resolve it.", "forbidden")
    if row["purpose"] != "test":
        raise InputError(f"Decision {row['seq']} is not a test, so there is nothing to resolve.")
    if row["verdict"] != "review":
        raise InputError(f"Decision {row['seq']} is `{row['verdict']}`. Only a review is resolved.")
    if earlier := resolution(record, row):
        raise InputError(
            "Decision {} was resolved as {new} by {operator}.".format(
                row["seq"], **earlier["detail"]
            )
        )


def _check_signature(row: Row, note: Sign, actor: Actor, earlier: list[dict[str, Any]]) -> None:
    performer = row["operator"] if "operator" in row else json.loads(row["detail"]).get("operator")
    if note.meaning == "performed":
        if actor.authenticated and performer != actor.name:
            raise Refusal("Only whoever performed it can sign for that.", "forbidden")
    elif note.meaning == "approved" or Right.DEVELOP not in actor.rights:
        actor.require(Right.APPROVE)
    if note.meaning != "performed" and actor.authenticated and performer == actor.name:
        raise Refusal("You performed this, so someone else must check it.", "forbidden")
    given = (each["detail"].get("signature") for each in earlier)
    if any(
        each and (each["name"], each["meaning"]) == (actor.name, note.meaning) for each in given
    ):
        raise InputError(f"{actor.name} has already signed this as {note.meaning}.")
