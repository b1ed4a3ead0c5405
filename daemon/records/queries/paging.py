"""Paging through a table, newest first, at a cost that does not grow with the table.

Each filter's index lists the newest rows that might pass it. The list that reaches furthest back
is the rarest filter's, and only its rows are read. Filters that are each common but seldom meet
could still mean reading everything, so a page stops after `scan` rows and says where to go on.
"""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from ..store.entries import Row, Table

# Indexes for ranges lead with the row's block, so that they can be read in the order of `seq`.
_BLOCK_BITS = 12
_BLOCK = f"seq >> {_BLOCK_BITS}"
SCAN = 400


@dataclass(frozen=True)
class Filter:
    """Rows for which any of `conditions` holds. They are SQL of ours, and take the same values."""

    conditions: Sequence[str]
    values: Sequence[Any] = ()

    @property
    def sql(self) -> str:
        return " OR ".join(f"({each})" for each in self.conditions)

    @property
    def all_values(self) -> list[Any]:
        return [*self.values] * len(self.conditions)

    def newest(self, record: sqlite3.Connection, table: Table, top: int, count: int) -> list[int]:
        """Return the newest `count` rows up to `top` that might pass. With no index, any might."""
        return list(range(top, max(top - count, 0), -1))


class Lookup(Filter):
    """A filter each of whose conditions is a key of an index."""

    def newest(self, record: sqlite3.Connection, table: Table, top: int, count: int) -> list[int]:
        each = (f"SELECT seq FROM {table} WHERE {key} AND seq <= {top}" for key in self.conditions)
        query = f"{' UNION '.join(each)} ORDER BY seq DESC LIMIT {count}"
        return [seq for (seq,) in record.execute(query, self.all_values)]


class Span(Filter):
    """A filter on a range of an index that leads with the block. It assumes no order of time."""

    def newest(self, record: sqlite3.Connection, table: Table, top: int, count: int) -> list[int]:
        blocks = f"""
            WITH RECURSIVE blocks(n) AS (
                SELECT {top >> _BLOCK_BITS} UNION ALL SELECT n - 1 FROM blocks WHERE n > 0)
            SELECT n FROM blocks
            WHERE EXISTS (SELECT 1 FROM {table} WHERE {_BLOCK} = n AND {self.sql})"""
        within = f"""
            SELECT seq FROM {table} WHERE {_BLOCK} = ? AND +seq <= {top} AND {self.sql}
            ORDER BY +seq DESC LIMIT {count}"""
        found = (
            seq
            for (block,) in record.execute(blocks, self.values)
            for (seq,) in record.execute(within, [block, *self.values])
        )
        return list(islice(found, count))


class Page(NamedTuple):
    """One page of rows, newest first."""

    rows: list[Row]
    next: int | None  # the `before` of the next page, or None if all has been searched


def conjunction(filters: Sequence[Filter]) -> tuple[str, list[Any]]:
    """The filters as one condition, and its values."""
    sql = " AND ".join(f"({each.sql})" for each in filters)
    return sql or "1", [value for each in filters for value in each.all_values]


def last_seq(record: sqlite3.Connection, table: Table) -> int:
    return int(record.execute(f"SELECT coalesce(max(seq), 0) FROM {table}").fetchone()[0])


def page(
    record: sqlite3.Connection,
    table: Table,
    filters: Sequence[Filter],
    limit: int,
    before: int | None = None,
    after: int = 0,
    scan: int = SCAN,
) -> Page:
    """Up to `limit` rows between `after` and `before`. A short page may still have a `next`."""
    last, (condition, values) = last_seq(record, table), conjunction(filters)
    top = last if before is None else min(before - 1, last)
    query = f"""
        SELECT * FROM {table} NOT INDEXED
        WHERE seq IN (SELECT value FROM json_each(?)) AND {condition} ORDER BY seq DESC LIMIT ?"""
    rows: list[Row] = []
    for count in (limit + 1, scan):  # most pages are filled by the first, short look
        if top <= after:
            break
        seqs, top = _candidates(record, table, filters, top, count)
        wanted = json.dumps([seq for seq in seqs if seq > after])
        rows += map(dict, record.execute(query, [wanted, *values, limit + 1 - len(rows)]))
        if len(rows) > limit:
            return Page(rows[:limit], rows[limit]["seq"] + 1)
    return Page(rows, top + 1 if top > after else None)


def every(
    record: sqlite3.Connection, table: Table, filters: Sequence[Filter], before: int | None = None
) -> Iterator[Row]:
    """Yield the rows of all pages. No snapshot is held between them, so a reader may be slow."""
    while True:
        rows, before = page(record, table, filters, 500, before, scan=10_000)
        yield from rows
        if before is None:
            return


def _candidates(
    record: sqlite3.Connection, table: Table, filters: Sequence[Filter], top: int, count: int
) -> tuple[list[int], int]:
    """Rows that might pass every filter, and the `top` of what is then left to search."""
    lists = [each.newest(record, table, top, count) for each in filters or [Filter(["1"])]]
    left = [seqs[-1] - 1 if len(seqs) == count else 0 for seqs in lists]
    rarest = lists[left.index(min(left))]
    for seqs, unlisted in zip(lists, left, strict=True):
        listed = set(seqs)
        rarest = [seq for seq in rarest if seq in listed or seq <= unlisted]
    return rarest, min(left)
