"""Signatures as a printed report must show them: with name, time and meaning."""

import sqlite3

from ....algorithms.names import same_name
from ....methods.report import Report
from ...protocol.events.work import BatchClosed
from ..queries.events import events
from ..queries.signatures import printed_name, printed_time, signatures_on
from ..store.entries import Row, Table
from ..store.reader import select
from ..store.verify import matches_its_hash


def show_signatures(report: Report, record: sqlite3.Connection, table: Table, row: Row) -> None:
    """Add a row's signatures to a report. Those that do not match the record are marked void."""
    unchanged = matches_its_hash(record, table, row)
    signatures = signatures_on(record, f"{table[:-1]}:{row['seq']}", row["hash"])
    lines = [
        (
            printed_name(signature),
            printed_time(signature["time_utc"]),
            signature["meaning"].capitalize()
            + ("" if unchanged and sound else ". VOID: it does not match the record"),
            event.reason,
        )
        for event, signature, sound in signatures.found
    ]
    if lines:
        report.table(("Signed by", "Time", "Meaning", "Reason"), lines)
    elif not signatures.damaged:
        report.text("Nobody has signed this.")
    for seq in signatures.damaged:
        report.text(f"Event {seq} is damaged. Run records verify.", warning=True)


def show_batch_signatures(report: Report, record: sqlite3.Connection, batch: str) -> None:
    """Add a batch's signatures to a report. What they sign is its result at the closing."""
    report.section("Signatures")
    for closed in events(record, BatchClosed, newest_first=True):
        if same_name(closed.batch, batch):
            stamp = closed.stamp
            report.text(
                f"{closed.operator} closed the batch at {printed_time(stamp.time_utc)}, as "
                f"{closed.verdict} on {sum(closed.decisions.values())} decisions. "
                f"Signatures are of that result: event {stamp.seq}, with the hash {stamp.hash}."
            )
            show_signatures(report, record, "events", next(select(record, "events", seq=stamp.seq)))
            return
    report.text("The batch has not been closed, so there is no result to sign.")
