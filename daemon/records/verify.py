"""Checking that the record is as it was written."""

import heapq
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import sha256

from ...algorithms.errors import InputError
from ...methods.file import MethodFile
from . import cubes
from .chain import GENESIS, row_hash
from .entries import Row, Table
from .reader import select

_SHARED = ("method_hash", "axis_hash", "dark_hash", "reference_hash", "cube_hash")


@dataclass
class Audit:
    counts: dict[str, int] = field(default_factory=lambda: {"decisions": 0, "events": 0})
    head: str = GENESIS
    problems: list[str] = field(default_factory=list)


def verify(connection: sqlite3.Connection) -> Audit:
    audit = Audit()
    connection.execute("BEGIN")  # one snapshot, while the daemon goes on writing
    try:
        _walk(connection, audit)
        # An index that has been tampered with can hide a row from searches.
        (damage,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        if damage != "ok":
            audit.problems.append(f"the database is damaged: {damage}")
    except sqlite3.DatabaseError as error:
        place = f"decision {audit.counts['decisions']}"
        audit.problems.append(f"the database cannot be read after {place}: {error}")
    finally:
        connection.rollback()
    return audit


def _walk(connection: sqlite3.Connection, audit: Audit) -> None:
    """A row's hash covers the one before, so the row after a missing one cannot be checked."""
    intact = set(_intact_blobs(connection))
    link, counts, problems = 0, audit.counts, audit.problems
    for table, row in _in_order(connection):
        name = f"{table[:-1]} {row['seq']}"
        problems += _missing(table, counts[table], row["seq"] - 1)
        if row["link"] == link + 1 and row["hash"] != row_hash(audit.head, table, row):
            problems.append(f"{name} has been altered")
        elif row["link"] != link + 1:
            problems.append(f"{name} does not follow on from the row before it")
        for column in _SHARED:
            if (digest := row.get(column)) and digest not in intact:
                intact.add(digest)  # so that it is named once
                problems.append(f"the {column[:-5]} of {name} is missing or has been altered")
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
    problems.sort(
        key=lambda problem: "follow on" in problem or "its head" in problem
    )  # causes first


def _missing(table: str, last_seen: int, last_due: int) -> list[str]:
    if last_due <= last_seen:
        return []
    if last_due == last_seen + 1:
        return [f"{table[:-1]} {last_due} is missing"]
    return [f"{table} {last_seen + 1} to {last_due} are missing"]


def _in_order(connection: sqlite3.Connection) -> Iterator[tuple[Table, Row]]:
    def rows(table: Table) -> Iterator[tuple[Table, Row]]:
        return ((table, row) for row in select(connection, table, after=-(2**63)))

    def place(item: tuple[Table, Row]) -> int:
        return item[1]["link"] if isinstance(item[1]["link"], int) else 0

    return heapq.merge(rows("decisions"), rows("events"), key=place)


def _intact_blobs(connection: sqlite3.Connection) -> Iterator[str]:
    for digest, kind in connection.execute("SELECT hash, kind FROM blobs").fetchall():
        content = cubes.content(connection, digest) or b""
        try:
            found = (
                MethodFile.parse(content, "").hash
                if kind == "method"
                else sha256(content).hexdigest()
            )
        except InputError:
            continue
        if found == digest:
            yield digest
