"""A batch's report, and the list of recent batches."""

import sqlite3
from collections.abc import Iterator
from typing import cast

from ....methods.report import Report
from ....methods.uniformity_report import uniformity_report
from ...protocol.events.instruments import SamplesLost
from ...protocol.events.work import BatchClosed, BatchStarted, DriftAlarm
from ...records.queries.decision_context import SIMULATED, DecisionContext
from ...records.queries.events import events
from ...records.queries.lot_tests import MethodUse
from ...records.reports.signature_tables import show_batch_signatures
from ...records.store.reader import select
from .recorded import RecordedBatch, closing_of
from .shapes import BatchClosing, ListedBatch


def batch_report(record: sqlite3.Connection, batch: RecordedBatch) -> Report:
    """Report a batch's uniformity, what its methods cover, and its signatures."""
    uses, covered = batch.tests.uses(record), batch.coverages(record)
    ids, values = [], []
    for name, unit in batch.units(record):
        if (value := unit.reportable_value) is not None:
            ids.append(name)
            values.append(value)
    firsts = (next(select(record, "decisions", seq=use.first_seq)) for use in uses)
    simulated = any(DecisionContext(record, row).simulated for row in firsts)
    facts: dict[str, object] = {
        **({"Warning": SIMULATED} if simulated else {}),
        **(_start_and_close(record, batch.start) if batch.start else {}),
        "Decisions": ", ".join(f"{n} {v}" for v, n in batch.verdicts.items()) or "none",
    }
    cautions = [
        f"{each.title}: {caution}" if len(covered) > 1 else caution
        for each in covered
        for caution in each.cautions
    ]
    title = f"Batch {batch.name}" + (f": {batch.assay}" if batch.assay else "")
    report = uniformity_report(title, ids, values, batch.rule, batch.judge(), facts, cautions)
    for each in covered:
        each.add_to(report, f"What a pass by {each.title} covers")
        report.facts({"Validation": each.validation and each.validation.words})
    for use in uses:
        report.section(f"Measured on {use.instrument}")
        report.facts(_facts_of(record, use))
    show_batch_signatures(report, record, batch.name)
    return report


def _start_and_close(record: sqlite3.Connection, start: BatchStarted) -> dict[str, str]:
    def when(event: BatchStarted | BatchClosed) -> str:
        return f"{event.stamp.time_utc:.19}Z by {event.operator}"

    closed = closing_of(record, start)
    return {
        "Started": when(start),
        "Closed": when(closed) if closed else "Not yet, so this result may change.",
    }


def _facts_of(record: sqlite3.Connection, use: MethodUse) -> dict[str, object]:
    during = [
        each
        for each in events(record, SamplesLost, DriftAlarm, instrument=use.instrument)
        if use.first_utc <= each.stamp.time_utc <= use.last_utc
    ]
    return {
        "From": use.first_utc,
        "To": use.last_utc,
        "Method": use.method_hash,
        "Units that went by unmeasured": sum(e.lost for e in during if isinstance(e, SamplesLost)),
        "Drift alarms": sum(isinstance(each, DriftAlarm) for each in during),
    }


def recent_batches(
    record: sqlite3.Connection, instrument: str | None, most: int
) -> Iterator[ListedBatch]:
    """Yield the latest batches that were started, newest first."""
    for start in events(record, BatchStarted, instrument=instrument, newest_first=True, most=most):
        closed = closing_of(record, start)
        yield {
            "batch": start.batch,
            "instrument": start.instrument,
            "rule": start.rule.model_dump(),
            "started_utc": start.stamp.time_utc,
            "closed_utc": closed.stamp.time_utc if closed else None,
            "result": cast(BatchClosing, closed.detail()) if closed else None,  # as its row has it
        }
