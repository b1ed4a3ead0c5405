"""An instrument's latest rejects and alarms, at a cost that does not grow with the record."""

import sqlite3
from collections.abc import Sequence

from ...protocol.events.instruments import SamplesLost
from ...protocol.events.work import DriftAlarm
from ..store.entries import Row, Table

SEARCHED = 50_000  # of the station's latest rows


def latest_rejects(record: sqlite3.Connection, instrument: str, most: int) -> list[Row]:
    """Return the latest tests that did not pass, newest first."""
    condition = "verdict = ? AND verdict != 'pass' AND +purpose = 'test'"  # as its index has it
    return _newest(record, "decisions", condition, ("fail", "review", "invalid"), instrument, most)


def latest_alarms(record: sqlite3.Connection, instrument: str, most: int) -> list[Row]:
    """Return the latest drift alarms and losses of samples, newest first."""
    kinds = DriftAlarm.kind, SamplesLost.kind
    return _newest(record, "events", "kind = ?", kinds, instrument, most)


def samples_lost(record: sqlite3.Connection, instrument: str, after: int) -> int:
    """Count the samples that have gone by unmeasured since the event `after`.

    SQLite adds them up, since a long batch may have many thousands of such events.
    """
    query = """
        SELECT total(json_extract(detail, '$.lost')) FROM events
        WHERE kind = ? AND seq > ? AND +instrument = ? AND json_valid(detail)"""
    return int(record.execute(query, [SamplesLost.kind, after, instrument]).fetchone()[0])


def _newest(
    record: sqlite3.Connection,
    table: Table,
    condition: str,
    values: Sequence[str],
    instrument: str,
    most: int,
) -> list[Row]:
    # The + keeps SQLite from the instrument's index, which holds every good tablet too.
    query = f"""
        SELECT * FROM {table} WHERE {condition} AND +instrument = ?
        AND seq > (SELECT max(seq) FROM {table}) - {SEARCHED} ORDER BY seq DESC LIMIT {most}"""
    rows = [row for value in values for row in record.execute(query, [value, instrument])]
    return sorted(rows, key=lambda row: -row["seq"])[:most]
