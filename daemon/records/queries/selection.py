"""Selecting the tests for a re-analysis, and reading them in order, a page at a time."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field

from ..store.entries import Row
from .paging import Filter, conjunction, last_seq
from .search import DecisionSearch

PAGE_ROWS, PAGE_BYTES = 1000, 16 << 20

Measurement = list[Row]  # a spectrum's one decision, or one for each tablet of an image


@dataclass(frozen=True)
class Selection:
    """The tests that match a search, a method and a range of `seq`."""

    search: DecisionSearch = field(default_factory=DecisionSearch)
    old_method: str | None = None  # the start of its hash
    after: int = 0
    through: int | None = None

    def measurements(self, record: sqlite3.Connection) -> Iterator[Measurement]:
        """Yield the tests that are in the record now. An image comes whole, or not at all."""
        rows: Measurement = []
        for row in self._rows(record):
            if rows and (row["run"], row["frame"]) != (rows[0]["run"], rows[0]["frame"]):
                yield rows
                rows = []
            rows.append(row)
        if rows:
            yield rows

    def _rows(self, record: sqlite3.Connection) -> Iterator[Row]:
        """Yield the rows. No snapshot is held between pages, or the daemon's journal would grow."""
        filters = [*self.search.filters(), Filter(["purpose = 'test'"])]
        if self.old_method:
            filters.append(Filter(["instr(method_hash, ?) = 1"], [self.old_method]))
        condition, values = conjunction(filters)
        query = f"""
            SELECT * FROM decisions NOT INDEXED
            WHERE seq > ? AND seq <= ? AND {condition} ORDER BY seq LIMIT {PAGE_ROWS}"""
        after, through = self._bounds(record)
        while page := _page(record.execute(query, [after, through, *values])):
            yield from page
            after = page[-1]["seq"]

    def _bounds(self, record: sqlite3.Connection) -> tuple[int, int]:
        """Return `after` and `through`, moved outwards so as not to part an image's tablets."""

        def part(seq: int) -> int:
            rows = record.execute("SELECT part FROM decisions WHERE seq = ?", [seq]).fetchall()
            return int(rows[0][0]) if rows else 1

        through = last_seq(record, "decisions") if self.through is None else self.through
        if through <= self.after:
            return 0, 0
        while part(through + 1) > 1:
            through += 1
        return self.after + 1 - part(self.after + 1), min(through, last_seq(record, "decisions"))


def _page(cursor: sqlite3.Cursor) -> list[Row]:
    page: list[Row] = []
    size = 0
    with closing(cursor):
        for row in cursor:
            page.append(dict(row))
            if (size := size + len(row["raw"] or b"")) >= PAGE_BYTES:
                break
    return page
