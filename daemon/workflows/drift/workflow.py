"""Keeping every instrument's control charts. A failure in them stops no instrument."""

import sqlite3
from collections.abc import Callable, Iterator

from ...protocol.commands import ResetCharts
from ...protocol.decisions import Decided, Fact
from ...protocol.events.work import ChartsReset, ChartsSet, DriftAlarm
from ...protocol.handling import Call, handles
from ...records.queries.charted_tests import charted_tests
from ...records.queries.events import latest
from ...records.store.entries import read_decision
from ...runtime.station import Station
from ..faults import Faults
from .charts import MEMORY
from .watch import DriftWatch


class Drift:
    """The control charts of each instrument."""

    def __init__(self, station: Station, faults: Faults) -> None:
        self._station, self._faults = station, faults
        self.watches = {
            name: DriftWatch(each.settings.drift_baseline)
            for name, each in station.instruments.items()
        }

    @handles(ResetCharts)
    def reset(self, command: ResetCharts, call: Call) -> list[Fact]:
        name = self._station.choose(call.request.instrument)
        return [ChartsReset(instrument=name, operator=call.actor.name, reason=command.reason)]

    def forecast(self) -> Callable[[Decided], list[ChartsSet | DriftAlarm]]:
        """A function that gives the events that each next test will cause, and changes no state."""
        copies: dict[str, DriftWatch] = {}

        def events_after(test: Decided) -> list[ChartsSet | DriftAlarm]:
            if (watch := copies.get(test.instrument)) is None:
                watch = copies[test.instrument] = self.watches[test.instrument].copy()
            try:
                return watch.events_after(test)
            except Exception as error:
                self._note(test.instrument, error)
                return []

        return events_after

    def out_of_control(self, instrument: str, method_hash: str) -> list[str]:
        charts = self.watches[instrument].charts_of(method_hash)
        return [name for name, chart in charts.items() if not chart.in_control]

    def history(self, record: sqlite3.Connection) -> Iterator[Fact]:
        """Each instrument's limits, and as many of its tests since as the charts remember."""
        for name, watch in self.watches.items():
            try:
                mark = latest(record, ChartsSet, ChartsReset, instrument=name)
                after = mark.stamp.decisions_before if mark else 0
                charted = mark.method_hash if isinstance(mark, ChartsSet) else None
                latest_tests = MEMORY + 2 * watch.baseline_size  # not each has a result to gather
                tests = charted_tests(record, name, after, charted, MEMORY, latest_tests)
                yield from [mark] if mark else []
                yield from map(read_decision, tests)
            except Exception as error:
                self._note(name, error)

    def apply(self, fact: Fact) -> None:
        if isinstance(fact, Decided):
            try:
                self.watches[fact.instrument].add(fact)
            except Exception as error:
                self._note(fact.instrument, error)
        elif isinstance(fact, ChartsSet):
            self.watches[fact.instrument].set_limits(fact)
        elif isinstance(fact, ChartsReset):
            self.watches[fact.instrument].set_limits(None)

    def _note(self, instrument: str, error: Exception) -> None:
        self._faults.note(f"The control charts of {instrument}", error)
