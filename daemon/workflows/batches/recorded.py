"""Batches as the record holds them, whether open, closed, or only named by files."""

import sqlite3
from collections.abc import Iterable, Iterator

from ....algorithms.errors import InputError, suggest
from ....algorithms.names import same_name
from ....config.uniformity import UniformityRule
from ....methods.coverage import Coverage
from ...protocol.decisions import Result
from ...protocol.events.work import BatchClosed, BatchStarted
from ...records.queries import coverage
from ...records.queries.chain_end import head
from ...records.queries.events import events
from ...records.queries.lot_tests import LotTests
from ...records.queries.spellings import spellings
from ...records.store.entries import read_result
from .batch import Batch


class RecordedBatch(Batch):
    """A batch as it stood when it was read, however far the line has gone on since."""

    def __init__(
        self, record: sqlite3.Connection, name: str, rule: UniformityRule, assay: str | None = None
    ) -> None:
        """`assay` names a stage of a sequence, to be judged in place of the decisions' `value`."""
        super().__init__(name, rule)
        self.assay, self.start = assay, find_start(record, name)
        if self.start:
            self.tests = tests_since(record, self.start)
        else:
            self.tests = LotTests(name, to_link=head(record)["link"])
        for _, unit in self.units(record):
            self.add(unit)

    def units(self, record: sqlite3.Connection) -> Iterator[tuple[str, Result]]:
        """Each unit's name and result, in order."""
        rows = self.tests.rows(record, with_scores=self.assay is not None)
        units = ((row["sample_id"], read_result(row)) for row in rows)
        return units if self.assay is None else _by_assay(units, self.assay)

    def coverages(self, record: sqlite3.Connection) -> list[Coverage]:
        """What a pass covers, for each method that judged its units, in the order of their use."""
        methods = self.tests.identities(record).items()
        return [coverage.of_method(record, digest, material) for digest, material in methods]


def _by_assay(units: Iterable[tuple[str, Result]], assay: str) -> Iterator[tuple[str, Result]]:
    """Each unit with that stage's value. It has none if the stage or the sequence gave none."""
    known: set[str] = set()
    for name, unit in units:
        stages = unit.scores.get("stages", ())
        known.update(each["name"] for each in stages if each["value"] is not None)
        own = (each["value"] for each in stages if each["name"] == assay and each["reportable"])
        yield name, unit._replace(value=None if unit.reportable_value is None else next(own, None))
    if assay not in known:
        advice = suggest(assay, sorted(known)) if known else "No sequence has assayed any."
        raise InputError(f"No unit of the batch has an assay {assay!r}. {advice}")


def tests_since(record: sqlite3.Connection, start: BatchStarted) -> LotTests:
    """A started batch's tests. No test elsewhere, or at another time, joins by naming its lot."""
    end = closed.stamp.link if (closed := closing_of(record, start)) else head(record)["link"]
    return LotTests(start.batch, start.instrument, start.stamp.link, end)


def find_start(record: sqlite3.Connection, name: str | None) -> BatchStarted | None:
    """The event that started a batch; with no name, the latest."""
    starts = events(record, BatchStarted, newest_first=True)
    return next((each for each in starts if name is None or same_name(each.batch, name)), None)


def closing_of(record: sqlite3.Connection, start: BatchStarted) -> BatchClosed | None:
    later = events(record, BatchClosed, instrument=start.instrument, after=start.stamp.seq, most=1)
    return next(later, None)


def find_batch(
    record: sqlite3.Connection,
    name: str | None,
    label_claim: float | None,
    assay: str | None = None,
) -> RecordedBatch:
    """A batch by its name, or the latest that was started.

    One that was started keeps its rule. One that only files named needs a label claim.
    """
    if assay is not None and label_claim is None:
        raise InputError(f"Give the --label-claim of {assay}.")
    if start := find_start(record, name):
        rule = start.rule
        if assay is not None:
            rule = UniformityRule.of(**rule.model_dump() | {"label_claim": label_claim})
        elif label_claim not in (None, rule.label_claim):
            raise InputError(
                f"Batch {start.batch} was started with a label claim of {rule.label_claim:g}."
            )
        return RecordedBatch(record, start.batch, rule, assay)
    if name is None or not spellings(record, name):
        raise InputError(f"The record has no batch{f' {name!r}' if name else ''}.")
    if label_claim is None:
        raise InputError(f"Batch {name} was not started by `batch start`, so give --label-claim.")
    return RecordedBatch(record, name, UniformityRule.of(label_claim=label_claim), assay)
