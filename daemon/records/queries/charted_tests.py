"""The tests from which an instrument's control charts are rebuilt."""

import sqlite3
from collections.abc import Iterator

from ..store.entries import Row
from .paging import last_seq

SEARCHED = 20_000  # of the latest rows, so that limits long out of use cannot slow a start


def charted_tests(
    record: sqlite3.Connection,
    instrument: str,
    after: int,
    method_hash: str | None,
    with_a_value: int,
    of_any_method: int,
) -> Iterator[Row]:
    """An instrument's tests since the decision `after`, oldest first, of two overlapping sets.

    One is the method's last `with_a_value` tests that have a value, among the `SEARCHED`. The
    other is the last `of_any_method` tests.
    """
    tests = "SELECT seq FROM decisions WHERE instrument = ?1 AND +purpose = 'test'"
    recent = max(after, last_seq(record, "decisions") - SEARCHED)
    query = f"""
        SELECT * FROM decisions WHERE seq IN (
            SELECT seq FROM (
                {tests} AND seq > ?6 AND method_hash = ?3 AND value IS NOT NULL
                ORDER BY seq DESC LIMIT ?4)
            UNION SELECT seq FROM ({tests} AND seq > ?2 ORDER BY seq DESC LIMIT ?5))
        ORDER BY seq"""
    most = with_a_value if method_hash else 0
    values = [instrument, after, method_hash, most, of_any_method, recent]
    return map(dict, record.execute(query, values))
