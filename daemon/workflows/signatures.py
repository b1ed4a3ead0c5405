"""Electronic signatures. Each names the hash of what it signs, and is itself in the chain."""

import sqlite3
import time

from ...algorithms.errors import InputError
from ..protocol.commands import Explain, ResolveReview, Sign
from ..protocol.decisions import Fact
from ..protocol.events.signatures import Explained, ReviewResolved, RowSigned
from ..protocol.handling import Call, handles
from ..protocol.roles import Actor, Refusal, Right
from ..protocol.shapes import Signature
from ..records.queries.events import events
from ..records.queries.resolutions import resolution
from ..records.store.entries import Row, Table, read_event
from ..records.store.reader import select
from ..runtime.clock import timestamp


def signature(actor: Actor, meaning: str, signed_hash: str) -> Signature:
    return Signature(
        name=actor.name,
        full_name=actor.full_name,
        authenticated=actor.authenticated,
        time_utc=timestamp(time.time()),
        meaning=meaning,
        signed_hash=signed_hash,
    )


class Signatures:
    """The handlers that sign, resolve or explain a row. The row itself stays as it is."""

    def __init__(self, record: sqlite3.Connection) -> None:
        self._record = record

    @handles(Sign)
    def sign(self, command: Sign, call: Call) -> list[Fact]:
        actor, meaning = call.actor, command.meaning
        row, subject = self._row(command.table, command.seq)
        if command.table == "decisions":
            _check_signer(actor, meaning, row["operator"])
        else:
            _check_signer(actor, meaning, getattr(read_event(row), "operator", None))
        given = (each.signature for each in events(self._record, RowSigned, subject=subject))
        if any((each["name"], each["meaning"]) == (actor.name, meaning) for each in given):
            raise InputError(f"{actor.name} has already signed this as {meaning}.")
        signed = RowSigned(
            instrument=row["instrument"],
            subject=subject,
            operator=actor.name,
            reason=command.reason,
            signature=signature(actor, meaning, row["hash"]),
        )
        return [signed]

    @handles(ResolveReview)
    def resolve(self, command: ResolveReview, call: Call) -> list[Fact]:
        actor, (row, subject) = call.actor, self._row("decisions", command.seq)
        name = f"Decision {command.seq}"
        if actor.authenticated and row["operator"] == actor.name:
            raise Refusal("You measured this, so someone else must resolve it.", "forbidden")
        if row["purpose"] != "test":
            raise InputError(f"{name} is not a test, so there is nothing to resolve.")
        if row["verdict"] != "review":
            raise InputError(f"{name} is `{row['verdict']}`. Only a review is resolved.")
        if earlier := resolution(self._record, row):
            raise InputError(f"{name} was resolved as {earlier['verdict']} by {earlier['name']}.")
        resolved = ReviewResolved(
            instrument=row["instrument"],
            subject=subject,
            operator=actor.name,
            reason=command.reason,
            old="review",
            new=command.verdict,
            signature=signature(actor, f"resolved as {command.verdict}", row["hash"]),
        )
        return [resolved]

    @handles(Explain)
    def explain(self, command: Explain, call: Call) -> list[Fact]:
        (row, subject), by = self._row("events", command.seq), call.actor.name
        return [
            Explained(
                instrument=row["instrument"], subject=subject, operator=by, reason=command.reason
            )
        ]

    def _row(self, table: Table, seq: int) -> tuple[Row, str]:
        """A row, and the `subject` by which events refer to it."""
        if (row := next(select(self._record, table, seq=seq), None)) is None:
            raise InputError(f"The record has no {table[:-1]} {seq}.")
        return row, f"{table[:-1]}:{seq}"


def _check_signer(actor: Actor, meaning: str, performer: str | None) -> None:
    if meaning == "performed":
        if actor.authenticated and performer != actor.name:
            raise Refusal("Only whoever performed it can sign for that.", "forbidden")
        return
    if meaning == "approved" or Right.DEVELOP not in actor.rights:
        actor.require(Right.APPROVE)
    if actor.authenticated and performer == actor.name:
        raise Refusal("You performed this, so someone else must check it.", "forbidden")
