"""Drift, instrument by instrument: each one's own control charts, drawn again from its rows."""

from collections.abc import Iterator
from typing import Any

from ..protocol.decisions import Result
from ..protocol.shapes import as_object
from ..records.store.entries import Row
from ..workflows.drift.charts import MEMORY, chart_figures, new_charts, plot
from .connection import Centre, one
from .enrolment import record_copies
from .rows import escaped, unescaped


def drift(centre: Centre, station: str | None = None) -> Iterator[dict[str, Any]]:
    """Each instrument that has limits in force."""
    query = """
        SELECT DISTINCT ON (instrument) instrument, seq, link, time_utc, kind, detail
        FROM spectraqc.events WHERE chain = %s AND kind IN ('charts_set', 'charts_reset')
        ORDER BY instrument, seq DESC"""
    for copy in record_copies(centre, station):
        marks = [] if copy.superseded else centre.execute(query, [copy.chain]).fetchall()
        for mark in map(unescaped, marks):
            if mark["kind"] == "charts_set":
                yield {"station": copy.station, **_charted(centre, copy.chain, mark)}


def _charted(centre: Centre, chain: int, mark: Row) -> dict[str, Any]:
    detail, instrument = as_object(mark["detail"]), escaped(mark["instrument"])
    query = """
        SELECT time_utc, verdict, value, scores FROM spectraqc.decisions
        WHERE chain = %s AND instrument = %s AND seq > %s AND value IS NOT NULL
        AND method_hash = %s AND purpose = 'test' ORDER BY seq DESC LIMIT %s"""
    before = mark["link"] - mark["seq"]  # the decisions before an event
    values = [chain, instrument, before, detail["method_hash"], MEMORY]
    recent = centre.execute(query, values, binary=True).fetchall()
    charts = new_charts(detail["baselines"])
    for row in reversed(recent):
        plot(charts, Result(row["verdict"], value=row["value"], scores=as_object(row["scores"])))
    query = """
        SELECT count(*) AS alarms, max(time_utc) AS last_alarm_utc FROM spectraqc.events
        WHERE kind = 'drift_alarm' AND chain = %s AND instrument = %s AND seq > %s"""
    return {
        "instrument": mark["instrument"],
        "method_hash": detail["method_hash"],
        "set_utc": mark["time_utc"],
        "last_utc": recent[0]["time_utc"] if recent else None,
        **chart_figures(charts),
        **one(centre, query, chain, instrument, mark["seq"]),
    }
