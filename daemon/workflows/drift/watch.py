"""One instrument's charts over time. The first results under a method set their limits."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field, replace

from ....algorithms.control_chart import Baseline, BrokenRule
from ...protocol.decisions import Decided, Result
from ...protocol.events.work import ChartBaseline, ChartsSet, DriftAlarm
from .charts import Charts, new_charts, plot, points


@dataclass
class DriftWatch:
    """The charts under the latest limits, and the results gathered for another method's."""

    baseline_size: int
    limits: ChartsSet | None = None
    charts: Charts = field(default_factory=dict)
    gathering_for: str | None = None  # the hash of the method that made the latest test
    gathered: list[Result] = field(default_factory=list)

    def copy(self) -> DriftWatch:
        charts = {name: copy(chart) for name, chart in self.charts.items()}
        return replace(self, charts=charts, gathered=list(self.gathered))

    def set_limits(self, limits: ChartsSet | None) -> None:
        self.limits, self.charts = limits, new_charts(limits.baselines) if limits else {}
        self.gathering_for, self.gathered = None, []

    def charts_of(self, method_hash: str) -> Charts:
        """The charts, if their limits were set under this method."""
        return self.charts if self.limits and self.limits.method_hash == method_hash else {}

    def add(self, test: Decided) -> list[tuple[str, BrokenRule]]:
        """Plot or gather a test. Gives each rule that it newly breaks, with the chart's name."""
        if test.method_hash != self.gathering_for:
            self.gathering_for, self.gathered = test.method_hash, []
        if charts := self.charts_of(test.method_hash):
            return plot(charts, test.result)
        if test.result.reportable_value is not None:
            self.gathered.append(test.result)
            del self.gathered[: -self.baseline_size]
        return []

    def events_after(self, test: Decided) -> list[ChartsSet | DriftAlarm]:
        """Take in a test, and give the alarms that it raises or the limits that it completes."""
        broken = self.add(test)
        if len(self.gathered) == self.baseline_size:
            self.set_limits(limits := self._limits(test))
            return [limits]
        if not broken:  # as nearly always
            return []
        return [
            DriftAlarm(
                instrument=test.instrument,
                run=test.run,
                chart=chart,
                **signal._asdict(),
                frame=test.frame,
                sample_id=test.sample_id,
            )
            for chart, signal in broken
        ]

    def _limits(self, last: Decided) -> ChartsSet:
        series: dict[str, list[float]] = {}
        for name, value in (point for each in self.gathered for point in points(each)):
            series.setdefault(name, []).append(value)
        found = {name: Baseline.of(values) for name, values in series.items() if len(values) > 1}
        baselines = {n: ChartBaseline(centre=b.centre, sigma=b.sigma) for n, b in found.items()}
        return ChartsSet(
            instrument=last.instrument, method_hash=last.method_hash, baselines=baselines
        )
