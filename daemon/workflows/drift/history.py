"""The recorded history of an instrument's control charts, in figures and as a report."""

import sqlite3
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from typing_extensions import TypedDict

from ....algorithms.arrays import Floats
from ....algorithms.errors import InputError
from ....methods.report import Report, Status
from ...protocol.events.work import ChartsReset, ChartsSet, DriftAlarm
from ...records.queries.events import events, latest
from ...records.store.entries import read_result
from ...records.store.reader import select
from .charts import MEMORY, ChartFigures, chart_figures, new_charts, plot, points

_TITLES = {"assay": "Assay", "log_residual": "Natural logarithm of the spectral residual"}
_ALARMS_A_RESULT = 4  # at most: two rules on each of two charts


class Alarm(TypedDict):
    """A result at which a chart broke one of its rules."""

    time_utc: str
    chart: str
    rule: str
    value: float | None
    limit: float | None
    frame: int
    sample_id: str


class DriftSummary(ChartFigures):
    """An instrument's charts as `drift show --json` prints them."""

    instrument: str
    set_utc: str
    alarms: list[Alarm]


class Point(NamedTuple):
    """One decision's place on a chart."""

    seq: int
    value: float
    ewma: float


@dataclass(frozen=True)
class DriftHistory:
    """An instrument's charts under the limits in force, with the points of each by its name."""

    summary: DriftSummary
    traces: dict[str, list[Point]]

    def report(self) -> Report:
        """Draw each chart, and list the alarms."""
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
            header = ("Time", "Sample", "Chart", "Rule", "Value", "Limit")
            rows = (
                (a["time_utc"], a["sample_id"], a["chart"], a["rule"], a["value"], a["limit"])
                for a in summary["alarms"]
            )
            report.table(header, rows)
        return report

    def _draw(self, report: Report, name: str, trace: Floats) -> None:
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
    """Chart the `last` results under an instrument's limits, or under the latest that were set."""
    limits = latest(record, ChartsSet, ChartsReset, instrument=instrument)
    if not isinstance(limits, ChartsSet):
        raise InputError(
            "There are no control limits yet. They are set by an assay's first results."
        )
    charts, name = new_charts(limits.baselines), limits.instrument
    wanted = {"instrument": name, "method_hash": limits.method_hash, "purpose": "test"}
    rows = [
        row
        for row in select(record, "decisions", 0, last + MEMORY, False, **wanted)
        if row["link"] > limits.stamp.link
    ]
    first_link = rows[-last:][0]["link"] if rows else limits.stamp.link
    traces: dict[str, list[Point]] = {chart: [] for chart in charts}
    for row in rows:
        plot(charts, result := read_result(row))
        for chart, value in points(result) if row["link"] >= first_link else ():
            if chart in charts:
                traces[chart].append(Point(row["seq"], value, charts[chart].ewma))
    most = _ALARMS_A_RESULT * last
    alarms = list(events(record, DriftAlarm, instrument=name, newest_first=True, most=most))
    summary: DriftSummary = {
        "instrument": name,
        "set_utc": limits.stamp.time_utc,
        **chart_figures(charts),
        "alarms": [_alarm(each) for each in reversed(alarms) if each.stamp.link > first_link],
    }
    return DriftHistory(summary, traces)


def _alarm(event: DriftAlarm) -> Alarm:
    return {
        "time_utc": event.stamp.time_utc,
        "chart": event.chart,
        "rule": event.rule,
        "value": event.value,
        "limit": event.limit,
        "frame": event.frame,
        "sample_id": event.sample_id,
    }
