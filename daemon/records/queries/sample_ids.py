"""Finding decisions by their sample id, or by its start."""

import sqlite3


def seq_of_sample(record: sqlite3.Connection, sample_id: str, acquired_utc: str) -> int | None:
    """Return the `seq` of the decision on a sample that was acquired at this time."""
    query = "SELECT seq FROM decisions WHERE sample_id = ? AND acquired_utc = ? LIMIT 1"
    return next((seq for (seq,) in record.execute(query, [sample_id, acquired_utc])), None)


def materials_passed_with(record: sqlite3.Connection, gtin: str) -> list[str]:
    """Return the materials that containers labelled with this GTIN have passed as."""
    # Such a sample id ends after the GTIN, or goes on with "(", which sorts just before ")".
    query = """
        SELECT DISTINCT expected FROM decisions
        WHERE sample_id >= ?1 AND sample_id < ?1 || ')' AND +verdict = 'pass'"""
    return [name for (name,) in record.execute(query, [f"(01){gtin}"]) if name]
