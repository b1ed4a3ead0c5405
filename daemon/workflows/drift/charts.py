"""Control charts of an instrument's assay and spectral residual. Alarms change no verdict."""

from __future__ import annotations

import json
import math
import sqlite3
from collections.abc import Iterator
from typing import Any

import orjson

from ....algorithms.control_chart import Baseline, BrokenRule, ControlChart
from ...records.store.entries import Entry, Row, event, is_reportable
from ...records.store.reader import latest_event, select

MEMORY = 200  # decisions; the EWMA has forgotten any before


def points(decision: Row) -> Iterator[tuple[str, float]]:
    """The residual is charted even where it bars the value, and as a logarithm, being skewed."""
    if is_reportable(decision):
        yield "assay", decision["value"]
    if decision["value"] is not None and (
        residual := orjson.loads(decision["scores"]).get("residual")
    ):
        yield "log_residual", math.log(residual)


def new_charts(baselines: dict[str, Any]) -> dict[str, ControlChart]:
    return {
        name: ControlChart(Baseline(**each), upper_only=name != "assay")
        for name, each in baselines.items()
    }


def plot(charts: dict[str, ControlChart], decision: Row) -> list[tuple[str, BrokenRule]]:
    """Put a decision on the charts. Gives each rule that it newly breaks, with the chart's name."""
    return [
        (name, signal)
        for name, value in points(decision)
        if name in charts
        for signal in charts[name].add(value)
    ]


def standing(charts: dict[str, ControlChart]) -> dict[str, Any]:
    """A `shift` is the EWMA's, in sigmas."""
    return {
        "in_control": all(chart.in_control for chart in charts.values()),
        "charts": {
            name: {
                **chart.baseline._asdict(),
                "ewma": chart.ewma,
                "shift": (chart.ewma - chart.baseline.centre) / chart.baseline.sigma,
                "widths": chart.widths,
                "in_control": chart.in_control,
            }
            for name, chart in charts.items()
        },
    }


class DriftWatch:
    """The first results under a method, or after a reset, set the limits for all that follow."""

    def __init__(
        self, record: sqlite3.Connection, instrument: str, method_hash: str, baseline_size: int
    ) -> None:
        self._instrument, self._method_hash, self._size = instrument, method_hash, baseline_size
        self.charts: dict[str, ControlChart] = {}
        self._gathered: dict[str, list[float]] = {}
        mark = latest_event(record, instrument, "charts_set", "charts_reset")
        detail = json.loads(mark["detail"]) if mark else {}
        if detail.get("method_hash") == method_hash:
            self.charts = new_charts(detail["baselines"])
        recent = MEMORY if self.charts else baseline_size - 1
        # To ask for the method's own rows would read all the instrument's, if it has none yet.
        for row in select(record, "decisions", last=recent, instrument=instrument, purpose="test"):
            if row["method_hash"] == method_hash and (mark is None or row["link"] > mark["link"]):
                self.add(row)  # whatever this raised is in the record already

    def reset(self) -> None:
        self.charts, self._gathered = {}, {}

    def add(self, decision: Row) -> list[Entry]:
        if not self.charts:
            return self._gather(decision)
        return [self._alarm(*broken, decision) for broken in plot(self.charts, decision)]

    def _alarm(self, chart: str, signal: BrokenRule, decision: Row) -> Entry:
        about = {key: decision[key] for key in ("run", "frame", "sample_id")}
        return event("drift_alarm", self._instrument, chart=chart, **signal._asdict(), **about)

    def _gather(self, decision: Row) -> list[Entry]:
        for name, value in points(decision) if is_reportable(decision) else ():
            self._gathered.setdefault(name, []).append(value)
        if len(self._gathered.get("assay", ())) < self._size:
            return []
        baselines = {
            name: Baseline.of(x)._asdict() for name, x in self._gathered.items() if len(x) > 1
        }
        self.charts = new_charts(baselines)
        return [
            event(
                "charts_set", self._instrument, method_hash=self._method_hash, baselines=baselines
            )
        ]
