"""The tests from which an instrument's control charts are rebuilt."""

import sqlite3
from collections.abc import Iterator

from ..store.entries import Row


def charted_tests(
    record: sqlite3.Connection,
    instrument: str,
    after: int,
    method_hash: str | None,
    with_a_value: int,
    of_any_method: int,
) -> Iterator[Row]:
    """An instrument's tests since the decision `after`, oldest first, of two overlapping sets.

    One is the method's last `with_a_value` tests that have a value. The other is the last
    `of_any_method` tests.
    """
    tests = "SELECT seq FROM decisions WHERE instrument = ?1 AND seq > ?2 AND +purpose = 'test'"
    query = f"""
        SELECT * FROM decisions WHERE seq IN (
            SELECT seq FROM (
                {tests} AND method_hash = ?3 AND value IS NOT NULL ORDER BY seq DESC LIMIT ?4)
            UNION SELECT seq FROM ({tests} ORDER BY seq DESC LIMIT ?5))
        ORDER BY seq"""
    most = with_a_value if method_hash else 0  # or every test would be read, to find none
    return map(dict, record.execute(query, [instrument, after, method_hash, most, of_any_method]))
