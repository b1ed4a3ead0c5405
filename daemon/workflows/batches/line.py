"""A tablet line's latest results, charts, rejects and alarms.

The screen asks twice a second, so every query is bounded.
"""

import sqlite3
from collections.abc import Sequence

from ....methods.decision import WORST_FIRST
from ...protocol.events.work import BatchClosed, BatchStarted, ChartsReset, ChartsSet
from ...protocol.shapes import as_object
from ...records.queries.checked_events import CheckedEvent
from ...records.queries.event_rows import latest_row
from ...records.queries.rejects_and_alarms import latest_alarms, latest_rejects, samples_lost
from ...records.store.entries import Row, public, read_result
from ...records.store.reader import select
from ..drift.charts import MEMORY, new_charts, points
from .shapes import Chart, ChartPoint, LineView

LISTED = 6  # rejects, and alarms


def line_view(record: sqlite3.Connection, instrument: str, method_hash: str, last: int) -> LineView:
    """Return the `last` results under the method in force, with the latest rejects and alarms."""
    rows = [
        row
        for row in select(record, "decisions", last=last + MEMORY, instrument=instrument)
        if row["purpose"] == "test" and row["method_hash"] == method_hash
    ]
    limits = _limits_in_force(record, instrument, method_hash)
    rejects = latest_rejects(record, instrument, LISTED)
    alarms = latest_alarms(record, instrument, LISTED)
    return {
        "latest": public("decisions", _worst_of_the_last(rows)) if rows else None,
        "passed_as": next((r["identity"] for r in reversed(rows) if r["verdict"] == "pass"), None),
        "charts": _charts(limits, rows, last),
        "charts_set_utc": limits.stamp.time_utc if limits and limits.baselines else None,
        "rejects": [public("decisions", row) for row in rejects],
        "alarms": [public("events", row, as_object) for row in alarms],
        "unmeasured": _unmeasured(record, instrument),
    }


def _worst_of_the_last(rows: Sequence[Row]) -> Row:
    """Return the worst tablet of the last image, since one `pass` must not speak for them all."""
    image = [row for row in rows[-rows[-1]["part"] :] if row["frame"] == rows[-1]["frame"]]
    return min(image, key=lambda row: WORST_FIRST.index(row["verdict"]))


def _limits_in_force(
    record: sqlite3.Connection, instrument: str, method_hash: str
) -> ChartsSet | None:
    """Return the event that set this method's limits, unless it is damaged or they were reset."""
    row = latest_row(record, ChartsSet, ChartsReset, instrument=instrument)
    event = CheckedEvent(record, row).event if row else None
    return event if isinstance(event, ChartsSet) and event.method_hash == method_hash else None


def _charts(limits: ChartsSet | None, rows: Sequence[Row], last: int) -> dict[str, Chart]:
    controls = new_charts(limits.baselines) if limits else {}
    charts = {name: Chart(points=[], limits=None) for name in ("assay", "log_residual")}
    for ago, row in zip(reversed(range(len(rows))), rows, strict=True):
        for name, value in points(read_result(row)):
            point: ChartPoint = {"ago": ago, "verdict": row["verdict"], "value": value}
            if limits and name in controls and row["link"] > limits.stamp.link:
                controls[name].add(value)
                point["ewma"] = controls[name].ewma
                point["ewma_width"] = controls[name].widths["ewma"]
            if ago < last:
                charts[name]["points"].append(point)
    for name, chart in charts.items():
        if control := controls.get(name):
            centre, width = control.baseline.centre, control.widths["shewhart"]
            chart["limits"] = {"centre": centre, "width": width}
    return charts


def _unmeasured(record: sqlite3.Connection, instrument: str) -> int | None:
    """Count the units that went by the open batch, if there is one."""
    start = latest_row(record, BatchStarted, BatchClosed, instrument=instrument)
    if start is None or start["kind"] == BatchClosed.kind:
        return None
    return samples_lost(record, instrument, after=start["seq"])
