"""A tablet line at a glance. It is asked for twice a second, so every query is bounded."""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

from ....methods.decision import WORST_FIRST
from ...records.store.entries import Row, public, read_result
from ...records.store.reader import latest_event, select
from ..drift.charts import MEMORY, new_charts, points

LISTED = 6  # rejects, and alarms
SEARCHED = 50_000  # of the station's latest rows, for those


def line_view(
    record: sqlite3.Connection, instrument: str, method_hash: str, last: int
) -> dict[str, Any]:
    """The `last` results under the method in force, with the latest rejects and alarms."""
    rows = [
        row
        for row in select(record, "decisions", last=last + MEMORY, instrument=instrument)
        if row["purpose"] == "test" and row["method_hash"] == method_hash
    ]
    return {
        "latest": public("decisions", _worst_of_the_last(rows)) if rows else None,
        "passed_as": next((r["identity"] for r in reversed(rows) if r["verdict"] == "pass"), None),
        **_charts(record, instrument, method_hash, rows, last),
        "rejects": _newest(
            record,
            "decisions",
            "verdict = ? AND verdict != 'pass' AND +purpose = 'test'",  # as its index has it
            ("fail", "review", "invalid"),
            instrument,
        ),
        "alarms": _newest(record, "events", "kind = ?", ("drift_alarm", "gap"), instrument),
        "unmeasured": _unmeasured(record, instrument),
    }


def _worst_of_the_last(rows: Sequence[Row]) -> Row:
    """An image has a row for each tablet, and the last one's `pass` must not speak for all."""
    image = [row for row in rows[-rows[-1]["part"] :] if row["frame"] == rows[-1]["frame"]]
    return min(image, key=lambda row: WORST_FIRST.index(row["verdict"]))


def _charts(
    record: sqlite3.Connection, instrument: str, method_hash: str, rows: Sequence[Row], last: int
) -> dict[str, Any]:
    mark = latest_event(record, instrument, "charts_set", "charts_reset")
    detail = json.loads(mark["detail"]) if mark else {}
    charts = new_charts(detail["baselines"]) if detail.get("method_hash") == method_hash else {}
    traces: dict[str, list[dict[str, Any]]] = {"assay": [], "log_residual": []}
    for ago, row in zip(reversed(range(len(rows))), rows, strict=True):
        for name, value in points(read_result(row)):
            point = {"ago": ago, "verdict": row["verdict"], "value": value}
            if mark and name in charts and row["link"] > mark["link"]:
                charts[name].add(value)
                point |= {"ewma": charts[name].ewma, "ewma_width": charts[name].widths["ewma"]}
            if ago < last:
                traces[name].append(point)
    limits = {
        name: {"centre": chart.baseline.centre, "width": chart.widths["shewhart"]}
        for name, chart in charts.items()
    }
    return {
        "charts": {name: {"points": traces[name], "limits": limits.get(name)} for name in traces},
        "charts_set_utc": mark["time_utc"] if mark and charts else None,
    }


def _newest(
    record: sqlite3.Connection, table: Any, where: str, values: Sequence[str], instrument: str
) -> list[dict[str, Any]]:
    # The + keeps SQLite from the instrument's index, which holds every good tablet too.
    query = (
        f"SELECT * FROM {table} WHERE {where} AND +instrument = ? "
        f"AND seq > (SELECT max(seq) FROM {table}) - {SEARCHED} ORDER BY seq DESC LIMIT {LISTED}"
    )
    rows = [row for value in values for row in record.execute(query, [value, instrument])]
    rows.sort(key=lambda row: -row["seq"])
    return [public(table, row) for row in rows[:LISTED]]


def _unmeasured(record: sqlite3.Connection, instrument: str) -> int | None:
    """The units that went by the open batch, if there is one."""
    start = latest_event(record, instrument, "batch_started", "batch_closed")
    if start is None or start["kind"] == "batch_closed":
        return None
    query = (
        "SELECT total(json_extract(detail, '$.lost')) FROM events "
        "WHERE kind = 'gap' AND seq > ? AND +instrument = ?"
    )
    return int(record.execute(query, [start["seq"], instrument]).fetchone()[0])
