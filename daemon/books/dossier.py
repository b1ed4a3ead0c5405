"""All that the record holds about one decision: how it was made, and what has become of it."""

import json
import sqlite3
from typing import Any

from ..records.entries import Row, public
from ..records.reader import select
from ..records.trail import told
from .shelf import Shelf
from .signatures import resolution

MOST_RELATED = 20


def with_resolution(record: sqlite3.Connection, row: Row) -> dict[str, Any]:
    """The public row. Its `verdict` is always the original."""
    resolved = None
    if event := resolution(record, row):
        detail = event["detail"]
        resolved = {"verdict": detail["new"], "reason": detail["reason"], **detail["signature"]}
    return {**public("decisions", row), "resolution": resolved}


def dossier(record: sqlite3.Connection, row: Row, guarded: bool) -> dict[str, Any]:
    events = select(record, "events", subject=f"decision:{row['seq']}")
    related, opened = _related(record, row), _latest_of_run(record, row, "run_opened")
    return {
        **with_resolution(record, row),
        **{key: row[key] for key in ("acquired_utc", "software", "run")},
        "raw": "cube" if row["cube_hash"] else "spectrum" if row["raw"] else None,
        "method": _method(record, row["method_hash"], guarded),
        "instrument_details": opened["detail"]["details"] if opened else {},
        "standards": {
            role: _standard(record, row, role)
            for role in ("dark", "reference")
            if row[f"{role}_hash"]
        },
        "qualification": _qualification(record, row),
        "history": [told(record, each) for each in events],
        "related": [with_resolution(record, each) for each in related[:MOST_RELATED]],
        "more_related": len(related) > MOST_RELATED,
    }


def _method(record: sqlite3.Connection, digest: str, guarded: bool) -> dict[str, Any] | None:
    """Its state is today's."""
    method = Shelf(record).methods.get(digest)
    if method is None:
        return None
    return {"name": method.name, "type": method.type, "state": method.state(guarded)}


def _latest_of_run(
    record: sqlite3.Connection, row: Row, kind: str, holding: str = ""
) -> dict[str, Any] | None:
    query = """
        SELECT * FROM events WHERE run = ? AND kind = ? AND link < ? AND instr(detail, ?)
        ORDER BY link DESC LIMIT 1"""
    found = record.execute(query, [row["run"], kind, row["link"], holding]).fetchone()
    return public("events", found) if found else None


def _standard(record: sqlite3.Connection, row: Row, role: str) -> dict[str, Any]:
    """One that came in a sample's own file may have no event."""
    digest = row[f"{role}_hash"]
    event = _latest_of_run(record, row, f"{role}_captured", digest)
    return {
        "hash": digest,
        "time_utc": event and event["time_utc"],
        "operator": event and event["detail"]["operator"],
    }


def _qualification(record: sqlite3.Connection, row: Row) -> dict[str, Any] | None:
    """The instrument's last before this decision."""
    query = """
        SELECT * FROM events WHERE kind = 'qualification' AND instrument = ? AND link < ?
        ORDER BY seq DESC LIMIT 1"""
    if (found := record.execute(query, [row["instrument"], row["link"]]).fetchone()) is None:
        return None
    detail = json.loads(found["detail"])
    return {key: detail[key] for key in ("verdict", "made_utc", "expires_utc")}


def _related(record: sqlite3.Connection, row: Row) -> list[Row]:
    """The newest other results for its sample id, or for its container of its lot."""
    same = "SELECT seq FROM decisions WHERE sample_id = :sample_id"
    if row["lot"] and row["container"]:
        same += """ UNION SELECT seq FROM decisions
            WHERE lot = :lot AND container = :container COLLATE NOCASE"""
    query = f"""
        SELECT * FROM decisions WHERE seq != :seq
        AND seq IN ({same} ORDER BY seq DESC LIMIT {MOST_RELATED + 2}) ORDER BY seq DESC"""
    return [dict(each) for each in record.execute(query, dict(row))]
