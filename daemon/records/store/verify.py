"""Checking that the record is as it was written."""

import heapq
import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, NamedTuple

from ....algorithms.errors import InputError
from ...protocol.blobs import Blob
from ...protocol.shapes import as_object
from . import cubes
from .chain import GENESIS, row_hash
from .entries import Row, Table
from .reader import select

_OF_DECISIONS = ("method_hash", "axis_hash", "dark_hash", "reference_hash", "cube_hash")
_OF_EVENTS = {"values_hash": "standard", "report_hash": "report", "password_hash": "password"}


class Head(NamedTuple):
    """A place in the chain: the rows up to it, and the hash of the last."""

    link: int = 0
    decisions: int = 0
    events: int = 0
    hash: str = GENESIS


@dataclass
class Audit:
    """The result of `verify`: the rows that it read, the last hash, and the problems."""

    counts: dict[str, int] = field(default_factory=lambda: {"decisions": 0, "events": 0})
    head: str = GENESIS
    problems: list[str] = field(default_factory=list)

    @property
    def end(self) -> Head:
        decisions, events = self.counts.values()
        return Head(decisions + events, decisions, events, self.head)


def verify(connection: sqlite3.Connection, since: Head | None = None) -> Audit:
    """Verify the whole record, or only the rows after a place that is known to be sound."""
    start = since or Head()
    audit = Audit({"decisions": start.decisions, "events": start.events}, start.hash)
    connection.execute("BEGIN")  # one snapshot, while the daemon goes on writing
    try:
        _walk(connection, audit, since)
        if since is None:  # an index that has been tampered with can hide a row from searches
            (damage,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
            if damage != "ok":
                audit.problems.append(f"the database is damaged: {damage}")
    except sqlite3.DatabaseError as error:
        place = f"decision {audit.counts['decisions']}"
        audit.problems.append(f"the database cannot be read after {place}: {error}")
    finally:
        connection.rollback()
    return audit


def stored_head(connection: sqlite3.Connection) -> Head | None:
    """Return where the record says that its chain ends, or None if it has lost that row."""
    rows = connection.execute("SELECT link, decisions, events, hash FROM head").fetchall()
    return Head(*rows[0]) if len(rows) == 1 else None


def hash_at(connection: sqlite3.Connection, decisions: int, events: int) -> str | None:
    """The stored hash at the place with so many rows behind it, if the chain has that place."""
    query = """
        SELECT hash FROM decisions WHERE seq = :decisions AND link = :decisions + :events
        UNION ALL SELECT hash FROM events WHERE seq = :events AND link = :decisions + :events"""
    rows = connection.execute(query, {"decisions": decisions, "events": events}).fetchall()
    return GENESIS if decisions == events == 0 else str(rows[0][0]) if rows else None


def first_hash(connection: sqlite3.Connection) -> str | None:
    """Return the hash of the record's first row, which tells one record from another."""
    return hash_at(connection, 0, 1) or hash_at(connection, 1, 0)


def matches_its_hash(connection: sqlite3.Connection, table: Table, row: Row) -> bool:
    """Check one row against its hash, quickly.

    This cannot show that the hashes were not all worked out anew.
    """
    if not isinstance(row["link"], int):
        return False
    own, other = row["seq"] - 1, row["link"] - row["seq"]
    previous = hash_at(connection, *((own, other) if table == "decisions" else (other, own)))
    return previous is not None and row["hash"] == row_hash(previous, table, row)


def is_intact(connection: sqlite3.Connection, digest: str) -> bool:
    """Whether the record holds this blob, unchanged."""
    if (content := cubes.content(connection, digest)) is None:
        return False
    query = "SELECT kind FROM blobs WHERE hash = ?"
    return is_sound(Blob(digest, connection.execute(query, [digest]).fetchall()[0][0], content))


def is_sound(blob: Blob) -> bool:
    """Return whether a blob matches its hash. A method's is of its content, and not its bytes."""
    if blob.kind != "method":
        return sha256(blob.content).hexdigest() == blob.hash
    from ....methods.file import MethodFile  # which loads numba

    try:
        return MethodFile.parse(blob.content, "").hash == blob.hash
    except InputError:
        return False


def items_of(decision: Row) -> Iterator[tuple[str, str]]:
    """The hash and the name of each blob that a decision cites."""
    return ((decision[key], key[:-5]) for key in _OF_DECISIONS if decision.get(key))


def in_order(connection: sqlite3.Connection, since: Head | None) -> Iterator[tuple[Table, Row]]:
    """The rows of both tables, as the chain links them."""

    def rows(table: Table) -> Iterator[tuple[Table, Row]]:
        after = getattr(since, table) if since else -(2**63)
        return ((table, row) for row in select(connection, table, after))

    def place(item: tuple[Table, Row]) -> int:
        return item[1]["link"] if isinstance(item[1]["link"], int) else 0

    return heapq.merge(rows("decisions"), rows("events"), key=place)


def _walk(connection: sqlite3.Connection, audit: Audit, since: Head | None) -> None:
    """Check each row and all that it cites, and add the problems to `audit`.

    A row's hash covers the one before, so the row after a missing one cannot be checked.
    """
    link, counts, problems = audit.end.link, audit.counts, audit.problems
    cited: dict[Table, dict[str, str]] = {"decisions": {}, "events": {}}  # by whom first
    for table, row in in_order(connection, since):
        name = f"{table[:-1]} {row['seq']}"
        problems += _missing(table, counts[table], row["seq"] - 1)
        if row["link"] == link + 1 and row["hash"] != row_hash(audit.head, table, row):
            problems.append(f"{name} has been altered")
        elif row["link"] != link + 1:
            problems.append(f"{name} does not follow on from the row before it")
        # The fields as they are stored, so that an event of any kind or version is checked.
        detail = as_object(row["detail"]) if table == "events" else {}
        for digest, item in items_of(row) if table == "decisions" else _items(row, detail):
            if digest not in cited[table]:
                cited[table][digest] = f"the {item} of {name}"
        if "signature" in detail and not _signs_its_subject(connection, row, detail["signature"]):
            problems.append(f"the signature in {name} is not of {row['subject']} as it now stands")
        link = row["link"] if isinstance(row["link"], int) else link + 1
        counts[table], audit.head = row["seq"], row["hash"]

    heads = connection.execute(
        "SELECT * FROM head WHERE typeof(decisions + events) = 'integer'"
    ).fetchall()
    if len(heads) == 1:
        for name, seen in counts.items():
            problems += _missing(name, seen, int(heads[0][name]))
    if [tuple(head) for head in heads] != [(link, *counts.values(), audit.head)]:
        problems.append("the chain does not end where its head says")
    for digest, item in (cited["events"] | cited["decisions"]).items():
        if not is_intact(connection, digest):
            problems.append(f"{item} is missing or has been altered")
    problems.sort(key=lambda problem: "follow on" in problem or "its head" in problem)  # effects


def _missing(table: str, last_seen: int, last_due: int) -> list[str]:
    if last_due <= last_seen:
        return []
    if last_due == last_seen + 1:
        return [f"{table[:-1]} {last_due} is missing"]
    return [f"{table} {last_seen + 1} to {last_due} are missing"]


def _items(event: Row, detail: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if str(event["subject"]).startswith("method:"):
        yield event["subject"].removeprefix("method:"), "method"
    yield from ((str(detail[key]), item) for key, item in _OF_EVENTS.items() if detail.get(key))


def _signs_its_subject(connection: sqlite3.Connection, event: Row, signature: Any) -> bool:
    signed = signature.get("signed_hash") if isinstance(signature, dict) else None
    if match := re.fullmatch(r"(decision|event):(\d{1,18})", str(event["subject"])):
        query = f"SELECT 1 FROM {match[1]}s WHERE seq = ? AND hash = ?"
        return bool(connection.execute(query, [int(match[2]), str(signed)]).fetchall())
    return bool(event["subject"] == f"method:{signed}")
