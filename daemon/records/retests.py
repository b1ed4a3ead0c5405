"""A sample's other results. A retest outvotes none of them, so whatever shows one shows these."""

import sqlite3

from .entries import Row
from .resolved import standing_verdict

MOST = 20


def related(record: sqlite3.Connection, decision: Row) -> list[Row]:
    """For its sample id, or for its container of its lot: the newest `MOST`, and one more."""
    same = "SELECT seq FROM decisions WHERE sample_id = :sample_id"
    if decision["lot"] and decision["container"]:
        same += """ UNION SELECT seq FROM decisions
            WHERE lot = :lot AND container = :container COLLATE NOCASE"""
    query = f"""
        SELECT * FROM decisions WHERE seq != :seq
        AND seq IN ({same} ORDER BY seq DESC LIMIT {MOST + 2}) ORDER BY seq DESC"""
    return [dict(each) for each in record.execute(query, dict(decision))]


def not_passed(record: sqlite3.Connection, decision: Row) -> dict[int, str]:
    """The other sound tests under the same labels that stand as `fail` or `review`, by `seq`."""
    if decision["lot"] and decision["container"]:
        same = "lot = :lot AND container = :container COLLATE NOCASE"
    else:
        same = "sample_id = :sample_id AND +lot IS :lot"
    query = f"""
        SELECT seq, verdict FROM decisions WHERE {same} AND seq != :seq AND +purpose = 'test'
        AND +verdict IN ('fail', 'review') AND +expected IS :expected COLLATE NOCASE ORDER BY seq"""
    rows = record.execute(query, dict(decision)).fetchall()
    verdicts = {row["seq"]: standing_verdict(record, row) for row in rows}
    return {seq: verdict for seq, verdict in verdicts.items() if verdict != "pass"}
