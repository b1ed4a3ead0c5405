"""Electronic signatures. Each names the hash of what it signs, and is itself in the chain."""

import json
import sqlite3
import time
from typing import Any

from ...algorithms.errors import InputError
from ..protocol.commands import Explain, RecordNote, ResolveReview, Sign
from ..protocol.roles import Actor, Refusal, Right
from ..records.queries.resolutions import resolution
from ..records.store.entries import Entry, Row, Table, event, timestamp
from ..records.store.reader import select


def signature(actor: Actor, meaning: str, signed_hash: str) -> dict[str, Any]:
    return {
        "name": actor.name,
        "full_name": actor.full_name,
        "authenticated": actor.authenticated,
        "time_utc": timestamp(time.time()),
        "meaning": meaning,
        "signed_hash": signed_hash,
    }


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
        _check_signature(record, row, note, actor)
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
        verdict, name = earlier["verdict"], earlier["name"]
        raise InputError(f"Decision {row['seq']} was resolved as {verdict} by {name}.")


def _check_signature(record: sqlite3.Connection, row: Row, note: Sign, actor: Actor) -> None:
    performer = row["operator"] if "operator" in row else json.loads(row["detail"]).get("operator")
    if note.meaning == "performed":
        if actor.authenticated and performer != actor.name:
            raise Refusal("Only whoever performed it can sign for that.", "forbidden")
    elif note.meaning == "approved" or Right.DEVELOP not in actor.rights:
        actor.require(Right.APPROVE)
    if note.meaning != "performed" and actor.authenticated and performer == actor.name:
        raise Refusal("You performed this, so someone else must check it.", "forbidden")
    earlier = select(record, "events", subject=_subject(note.table, note.seq))
    given = (json.loads(each["detail"]).get("signature") for each in earlier)
    if any(
        each and (each["name"], each["meaning"]) == (actor.name, note.meaning) for each in given
    ):
        raise InputError(f"{actor.name} has already signed this as {note.meaning}.")
