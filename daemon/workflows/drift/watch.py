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
    """The charts of the method that made the latest test, or the results gathered for them."""

    baseline_size: int
    limits: ChartsSet | None = None
    method_hash: str | None = None
    charts: Charts = field(default_factory=dict)
    gathered: list[Result] = field(default_factory=list)

    def copy(self) -> DriftWatch:
        charts = {name: copy(chart) for name, chart in self.charts.items()}
        return replace(self, charts=charts, gathered=list(self.gathered))

    def set_limits(self, limits: ChartsSet | None) -> None:
        self.limits = limits
        self._begin(limits.method_hash if limits else None)

    def add(self, test: Decided) -> list[tuple[str, BrokenRule]]:
        """Plot or gather a test. Gives each rule that it newly breaks, with the chart's name."""
        if test.method_hash != self.method_hash:
            self._begin(test.method_hash)
        if self.charts:
            return plot(self.charts, test.result)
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

    def _begin(self, method_hash: str | None) -> None:
        known = self.limits if self.limits and self.limits.method_hash == method_hash else None
        self.method_hash, self.gathered = method_hash, []
        self.charts = new_charts(known.baselines) if known else {}

    def _limits(self, last: Decided) -> ChartsSet:
        series: dict[str, list[float]] = {}
        for name, value in (point for each in self.gathered for point in points(each)):
            series.setdefault(name, []).append(value)
        found = {name: Baseline.of(values) for name, values in series.items() if len(values) > 1}
        baselines = {n: ChartBaseline(centre=b.centre, sigma=b.sigma) for n, b in found.items()}
        return ChartsSet(
            instrument=last.instrument, method_hash=last.method_hash, baselines=baselines
        )
