"""The events at which a decision's dark and reference were captured."""

import sqlite3

from ...protocol.events.instruments import StandardCaptured
from ..store.entries import Row


def capture_of(
    record: sqlite3.Connection, decision: Row, event_class: type[StandardCaptured], digest: str
) -> Row | None:
    """Return the row of the last capture of these values in the decision's run, before it.

    A dark or reference that came in a sample's own file may have none.
    """
    query = """
        SELECT * FROM events WHERE run = ? AND kind = ? AND link < ? AND instr(detail, ?)
        ORDER BY link DESC LIMIT 1"""
    values = [decision["run"], event_class.kind, decision["link"], digest]
    return next(map(dict, record.execute(query, values).fetchall()), None)
