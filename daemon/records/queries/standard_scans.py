"""The scans of standards that were taken for a qualification."""

import sqlite3

from ..store.entries import Row


def standard_scans(record: sqlite3.Connection, instrument: str, after: int) -> list[Row]:
    """An instrument's scans of standards since the decision `after`, oldest first."""
    # By the index of purposes, since `status` asks this while the line's tests pile up.
    query = """
        SELECT * FROM decisions WHERE purpose = 'qualification' AND purpose != 'test'
        AND +instrument = ? AND seq > ? ORDER BY seq"""
    return [dict(row) for row in record.execute(query, [instrument, after])]
