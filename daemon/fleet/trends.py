"""Each instrument's control charts, worked out again from the centre's copy of its rows."""

from collections.abc import Iterator
from typing import Any

from ..protocol.decisions import Result
from ..protocol.events.work import ChartsReset, ChartsSet, DriftAlarm
from ..protocol.shapes import as_object
from ..workflows.drift.charts import MEMORY, chart_figures, new_charts, plot
from .connection import Centre, one
from .enrolment import record_copies
from .reading import EVENTS, copied_event
from .rows import escaped


def drift(centre: Centre, station: str | None = None) -> Iterator[dict[str, Any]]:
    """Yield the state of the charts of each instrument that has limits in force."""
    query = f"""
        SELECT DISTINCT ON (instrument) * FROM {EVENTS}
        WHERE chain = %s AND kind = ANY(%s) ORDER BY instrument, seq DESC"""
    for copy in record_copies(centre, station):
        if copy.superseded:
            continue
        kinds = [ChartsSet.kind, ChartsReset.kind]
        for row in centre.execute(query, [copy.chain, kinds]).fetchall():
            if row["kind"] == ChartsSet.kind:
                limits = copied_event(row, ChartsSet)
                yield {"station": copy.station, **_charted(centre, copy.chain, limits)}


def _charted(centre: Centre, chain: int, limits: ChartsSet) -> dict[str, Any]:
    instrument, stamp = escaped(limits.instrument), limits.stamp
    query = """
        SELECT time_utc, verdict, value, scores FROM spectraqc.decisions
        WHERE chain = %s AND instrument = %s AND seq > %s AND value IS NOT NULL
        AND method_hash = %s AND purpose = 'test' ORDER BY seq DESC LIMIT %s"""
    values = [chain, instrument, stamp.decisions_before, limits.method_hash, MEMORY]
    recent = centre.execute(query, values, binary=True).fetchall()
    charts = new_charts(limits.baselines)
    for row in reversed(recent):
        plot(charts, Result(row["verdict"], value=row["value"], scores=as_object(row["scores"])))
    query = """
        SELECT count(*) AS alarms, max(time_utc) AS last_alarm_utc FROM spectraqc.events
        WHERE kind = %s AND chain = %s AND instrument = %s AND seq > %s"""
    return {
        "instrument": limits.instrument,
        "method_hash": limits.method_hash,
        "set_utc": stamp.time_utc,
        "last_utc": recent[0]["time_utc"] if recent else None,
        **chart_figures(charts),
        **one(centre, query, DriftAlarm.kind, chain, instrument, stamp.seq),
    }
