"""A sample's other results. A retest outvotes none of them, so whatever shows one shows these."""

import json
import sqlite3

from ....algorithms.names import same_name
from ..store.entries import Row
from .lots import of_lot
from .resolutions import current_verdict

MOST = 20
_OTHERS = """
    seq != :seq AND seq IN (
        SELECT seq FROM decisions WHERE sample_id = :sample_id
        UNION SELECT value FROM json_each(:of_container))"""


def related(record: sqlite3.Connection, decision: Row) -> list[Row]:
    """For its sample id, or for its container of its lot: the newest `MOST`, and one more."""
    query = f"SELECT * FROM decisions WHERE {_OTHERS} ORDER BY seq DESC LIMIT {MOST + 1}"
    return [dict(each) for each in record.execute(query, _labels(record, decision))]


def not_passed(record: sqlite3.Connection, decision: Row) -> dict[int, str]:
    """Those of its lot that stand as `fail` or `review`, by `seq`, unless of another claim."""
    query = f"""
        SELECT seq, verdict, lot, expected FROM decisions WHERE {_OTHERS}
        AND +purpose = 'test' AND +verdict IN ('fail', 'review') ORDER BY seq"""
    claim = decision["expected"]
    verdicts = {
        row["seq"]: current_verdict(record, row)
        for row in record.execute(query, _labels(record, decision)).fetchall()
        if same_name(row["lot"], decision["lot"])
        and (not (claim and row["expected"]) or same_name(row["expected"], claim))
    }
    return {seq: verdict for seq, verdict in verdicts.items() if verdict != "pass"}


def _labels(record: sqlite3.Connection, decision: Row) -> Row:
    seqs = []
    if decision["lot"] and decision["container"]:
        in_lot, lots = of_lot(record, decision["lot"])
        rows = record.execute(f"SELECT seq, container FROM decisions WHERE {in_lot}", lots)
        seqs = [seq for seq, container in rows if same_name(container, decision["container"])]
    return {**decision, "of_container": json.dumps(seqs)}
