"""The control charts as the record tells them, in figures and as a report."""

import json
import sqlite3
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....algorithms.errors import InputError
from ....methods.report import Report, Status
from ...records.store.entries import public, read_result
from ...records.store.reader import latest_event, select
from .charts import MEMORY, chart_figures, new_charts, plot, points

_TITLES = {"assay": "Assay", "log_residual": "Natural logarithm of the spectral residual"}


@dataclass(frozen=True)
class DriftHistory:
    summary: dict[str, Any]
    traces: dict[str, list[tuple[int, float, float]]]  # for each chart: seq, value, EWMA

    def report(self) -> Report:
        summary = self.summary
        report = Report(
            f"Drift on {summary['instrument']}", f"Limits set at {summary['set_utc'][:19]}Z"
        )
        if summary["in_control"]:
            report.banner(Status.MET, "The latest result is in control on every chart.")
        else:
            report.banner(Status.NOT_MET, "A chart is out of control.")
        for name, trace in self.traces.items():
            self._draw(report, name, np.array(trace).reshape(-1, 3))
        report.section("Alarms", "" if summary["alarms"] else "There are none among these results.")
        if summary["alarms"]:
            keys = ("time_utc", "sample_id", "chart", "rule", "value", "limit")
            header = ("Time", "Sample", "Chart", "Rule", "Value", "Limit")
            report.table(header, ([alarm[key] for key in keys] for alarm in summary["alarms"]))
        return report

    def _draw(self, report: Report, name: str, trace: Any) -> None:
        chart = self.summary["charts"][name]
        report.section(_TITLES[name])
        caption = "Single results (left) and their moving average (right), with three-sigma limits."
        with report.figure(caption, columns=2) as panels:
            for axes, rule, column, style in zip(
                panels, ("shewhart", "ewma"), (1, 2), ".-", strict=True
            ):
                axes.plot(trace[:, 0], trace[:, column], style)
                axes.axhline(chart["centre"], color="C6")
                for side in (-1, 1) if name == "assay" else (1,):
                    axes.axhline(
                        chart["centre"] + side * chart["widths"][rule], color="C3", linestyle="--"
                    )
                axes.set(xlabel="Decision", title="Shewhart" if rule == "shewhart" else "EWMA")


def drift_history(record: sqlite3.Connection, instrument: str | None, last: int) -> DriftHistory:
    """The `last` results under the limits in force, by default those that were set last."""
    mark = latest_event(record, instrument, "charts_set", "charts_reset")
    if mark is None or mark["kind"] == "charts_reset":
        raise InputError(
            "There are no control limits yet. They are set by an assay's first results."
        )
    detail, instrument = json.loads(mark["detail"]), mark["instrument"]
    charts = new_charts(detail["baselines"])
    wanted = {"instrument": instrument, "method_hash": detail["method_hash"], "purpose": "test"}
    rows = [
        r
        for r in select(record, "decisions", last=last + MEMORY, **wanted)
        if r["link"] > mark["link"]
    ]
    shown = rows[-last:][0] if rows else {"seq": 0, "link": mark["link"]}
    traces: dict[str, list[tuple[int, float, float]]] = {name: [] for name in charts}
    for row in rows:
        plot(charts, result := read_result(row))
        for name, value in points(result) if row["seq"] >= shown["seq"] else ():
            if name in charts:
                traces[name].append((row["seq"], value, charts[name].ewma))
    alarms = select(record, "events", last=4 * last, kind="drift_alarm", instrument=instrument)
    summary = {
        "instrument": instrument,
        "set_utc": mark["time_utc"],
        **chart_figures(charts),
        "alarms": [
            {"time_utc": row["time_utc"], **public("events", row)["detail"]}
            for row in alarms
            if row["link"] > shown["link"]
        ],
    }
    return DriftHistory(summary, traces)
