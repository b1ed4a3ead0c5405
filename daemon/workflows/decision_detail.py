"""All that the record holds about one decision: how it was made, and what has become of it."""

import json
import sqlite3
from typing import Any

from ..records.queries import coverage, retests
from ..records.queries.decision_context import DecisionContext
from ..records.queries.resolutions import with_resolution
from ..records.queries.trail import trail_event
from ..records.store.entries import Row
from ..records.store.reader import select
from ..records.store.verify import matches_its_hash
from .methods.registry import MethodRegistry


def decision_detail(record: sqlite3.Connection, row: Row) -> dict[str, Any]:
    events = list(select(record, "events", subject=f"decision:{row['seq']}"))
    then, related = DecisionContext(record, row), retests.related(record, row)
    method = MethodRegistry.read(record).methods.get(row["method_hash"])
    return {
        **with_resolution(record, row),
        **{key: row[key] for key in ("acquired_utc", "software", "run")},
        "raw": "cube" if row["cube_hash"] else "spectrum" if row["raw"] else None,
        "method": method and {"name": method.name, "type": method.type},
        "scope": coverage.of_decision(record, row).as_dict() if row["purpose"] == "test" else None,
        "approval": then.approval(),
        "qualification": then.qualification(),
        "instrument_details": then.instrument_details,
        "simulated": then.simulated,
        "standards": {
            role: _standard(record, row, role)
            for role in ("dark", "reference")
            if row[f"{role}_hash"]
        },
        "history": [trail_event(record, each) for each in events],
        "related": [with_resolution(record, each) for each in related[: retests.MOST]],
        "more_related": len(related) > retests.MOST,
        "altered": [
            *([] if matches_its_hash(record, "decisions", row) else [f"decision {row['seq']}"]),
            *(f"event {e['seq']}" for e in events if not matches_its_hash(record, "events", e)),
            *then.altered,
        ],
    }


def _standard(record: sqlite3.Connection, row: Row, role: str) -> dict[str, Any]:
    """One that came in a sample's own file may have no event."""
    digest = row[f"{role}_hash"]
    query = """
        SELECT * FROM events WHERE run = ? AND kind = ? AND link < ? AND instr(detail, ?)
        ORDER BY link DESC LIMIT 1"""
    event = record.execute(query, [row["run"], f"{role}_captured", row["link"], digest]).fetchone()
    return {
        "hash": digest,
        "time_utc": event and event["time_utc"],
        "operator": event and json.loads(event["detail"])["operator"],
    }
