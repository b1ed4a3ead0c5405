"""The other results of a sample. A retest outvotes none of them, so they are shown together."""

import json
import sqlite3

from ....algorithms.names import same_name
from ..store.entries import Row
from .resolutions import current_verdict
from .spellings import of_lot

MOST = 20
_OTHERS = """
    seq != :seq AND seq IN (
        SELECT seq FROM decisions WHERE sample_id = :sample_id
        UNION SELECT value FROM json_each(:of_container))"""


def related(record: sqlite3.Connection, decision: Row) -> list[Row]:
    """Return the other decisions on a sample id or container: the newest `MOST`, and one more."""
    query = f"SELECT * FROM decisions WHERE {_OTHERS} ORDER BY seq DESC LIMIT {MOST + 1}"
    return [dict(each) for each in record.execute(query, _labels(record, decision))]


def not_passed(record: sqlite3.Connection, decision: Row) -> dict[int, str]:
    """Return the sample's other tests that are `fail` or `review` after any resolution.

    They are verdicts by `seq`. Tests of another lot or another claim are left out.
    """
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
