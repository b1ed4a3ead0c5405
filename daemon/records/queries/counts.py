"""Counts of the record's decisions."""

import sqlite3


def count_decisions(record: sqlite3.Connection, instrument: str, through: int) -> int:
    """Count an instrument's decisions, up to and including the `seq` `through`."""
    query = "SELECT count(*) FROM decisions WHERE instrument = ? AND seq <= ?"
    return int(record.execute(query, [instrument, through]).fetchall()[0][0])
