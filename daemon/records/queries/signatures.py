"""The signatures on a row, as a printed report must show them: name, time and meaning."""

import json
import sqlite3
from collections.abc import Mapping
from typing import Any

from ....algorithms.names import same_name
from ....methods.report import Report
from ..store.entries import Row, Table
from ..store.reader import select
from ..store.verify import matches_its_hash


def printed_time(utc: str) -> str:
    return f"{utc[:10]} {utc[11:19]} UTC"


def printed_name(signature: Mapping[str, Any]) -> str:
    name, full_name = signature["name"], signature["full_name"]
    printed = name if full_name == name else f"{full_name} ({name})"
    return printed if signature["authenticated"] else f"{printed}, not authenticated"


def signatures_on(record: sqlite3.Connection, subject: str, digest: str) -> list[dict[str, Any]]:
    """Each signed event with its detail. It is `sound` if unchanged and of this very hash."""
    found = []
    for row in select(record, "events", subject=subject):
        if "signature" in (detail := json.loads(row["detail"])):
            bound = detail["signature"]["signed_hash"] == digest
            sound = bound and matches_its_hash(record, "events", row)
            found.append({**detail, **row, "sound": sound})
    return found


def show_signatures(report: Report, record: sqlite3.Connection, table: Table, row: Row) -> None:
    unchanged = matches_its_hash(record, table, row)
    lines = [
        (
            printed_name(each["signature"]),
            printed_time(each["signature"]["time_utc"]),
            each["signature"]["meaning"].capitalize()
            + ("" if unchanged and each["sound"] else ". VOID: it does not match the record"),
            each["reason"],
        )
        for each in signatures_on(record, f"{table[:-1]}:{row['seq']}", row["hash"])
    ]
    if lines:
        report.table(("Signed by", "Time", "Meaning", "Reason"), lines)
    else:
        report.text("Nobody has signed this.")


def show_batch_signatures(report: Report, record: sqlite3.Connection, batch: str) -> None:
    """What is signed is the result at the closing."""
    report.section("Signatures")
    for row in select(record, "events", kind="batch_closed", newest_first=True):
        if same_name((closed := json.loads(row["detail"]))["batch"], batch):
            report.text(
                f"{closed['operator']} closed the batch at {printed_time(row['time_utc'])}, as "
                f"{closed['verdict']} on {sum(closed['decisions'].values())} decisions. "
                f"Signatures are of that result: event {row['seq']}, with the hash {row['hash']}."
            )
            show_signatures(report, record, "events", row)
            return
    report.text("The batch has not been closed, so there is no result to sign.")
