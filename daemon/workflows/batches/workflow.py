"""Starting and closing batches, and counting each test in the batch that is open."""

import sqlite3
from collections.abc import Callable, Iterator
from copy import deepcopy

from ....algorithms.errors import InputError
from ....algorithms.names import same_name
from ...protocol.commands import CloseBatch, StartBatch
from ...protocol.decisions import Decided, Fact
from ...protocol.events.work import BatchClosed, BatchStarted, StageReached
from ...protocol.handling import Call, handles
from ...protocol.shapes import BatchSummary
from ...records.queries.events import latest
from ...records.queries.spellings import spellings
from ...records.store.entries import read_decision
from ...runtime.station import Station
from .batch import STAGES, Batch
from .recorded import find_start, tests_since


class Batches:
    """The open batch of each instrument."""

    def __init__(self, station: Station, record: sqlite3.Connection) -> None:
        self._station, self._record = station, record
        self.open: dict[str, Batch] = {}

    @handles(StartBatch)
    def start(self, command: StartBatch, call: Call) -> list[Fact]:
        name = self._station.choose(call.request.instrument)
        if current := self.open.get(name):
            raise InputError(f"Batch {current.name} is still open on {name}. Close it first.")
        batch, rule = command.batch, command.rule
        if find_start(self._record, batch) or spellings(self._record, batch):
            raise InputError(f"The record already has a batch {batch}. Choose another name.")
        return [BatchStarted(instrument=name, operator=call.actor.name, batch=batch, rule=rule)]

    @handles(CloseBatch)
    def close(self, command: CloseBatch, call: Call) -> list[Fact]:
        name = self._station.choose(call.request.instrument)
        if (batch := self.open.get(name)) is None:
            raise InputError(f"No batch is open on {name}.")
        if call.request.origin and not command.batch:  # a page may be out of date
            raise InputError("Give the `batch` that is to be closed.")
        if command.batch and not same_name(command.batch, batch.name):
            raise InputError(f"Batch {command.batch} is not open on {name}.")
        return [BatchClosed(instrument=name, operator=call.actor.name, **batch.summary())]

    def labelled(self, test: Decided) -> Decided:
        """The test, with the open batch as its lot unless it names one itself."""
        batch = self.open.get(test.instrument)
        return test._replace(lot=batch.name) if batch and test.lot is None else test

    def forecast(self) -> Callable[[Decided], list[StageReached]]:
        """A function that gives the events that each next test will cause, and changes no state."""
        early = {name: deepcopy(b) for name, b in self.open.items() if b.assayed < max(STAGES)}

        def events_after(test: Decided) -> list[StageReached]:
            if (batch := _batch_of(test, early)) is None:
                return []
            batch.add(test.result)
            if test.result.reportable_value is None or batch.assayed not in STAGES:
                return []
            return [StageReached(instrument=test.instrument, **batch.summary())]

        return events_after

    def status(self, instrument: str) -> BatchSummary | None:
        return batch.summary() if (batch := self.open.get(instrument)) else None

    def history(self, record: sqlite3.Connection) -> Iterator[Fact]:
        """The start of each open batch, and its units."""
        for name in self._station.instruments:
            last = latest(record, BatchStarted, BatchClosed, instrument=name)
            if isinstance(last, BatchStarted):
                yield last
                yield from map(read_decision, tests_since(record, last).rows(record))

    def apply(self, fact: Fact) -> None:
        if isinstance(fact, Decided):
            if batch := _batch_of(fact, self.open):
                batch.add(fact.result)
        elif isinstance(fact, BatchStarted):
            self.open[fact.instrument] = Batch(fact.batch, fact.rule)
        elif isinstance(fact, BatchClosed):
            self.open.pop(fact.instrument, None)


def _batch_of(test: Decided, batches: dict[str, Batch]) -> Batch | None:
    batch = batches.get(test.instrument)
    return batch if batch and same_name(test.lot, batch.name) else None
