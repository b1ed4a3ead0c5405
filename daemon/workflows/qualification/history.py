"""An instrument's qualifications as the record tells them, in figures and as a report."""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

from ....algorithms.errors import InputError
from ....methods.qualification.report import describe, draw_trend
from ....methods.report import Report
from ...records.store.entries import Row
from ...records.store.reader import select


def summary(event: Row) -> dict[str, Any]:
    """An event of the record, as `qualify` prints it."""
    detail = {key: value for key, value in event["detail"].items() if key != "profile_text"}
    return {"seq": event["seq"], "instrument": event["instrument"], **detail}


def qualifications(
    record: sqlite3.Connection, instrument: str | None, last: int
) -> dict[str, list[dict[str, Any]]]:
    """The `last` results of each instrument, or of one, oldest first."""
    found: dict[str, list[dict[str, Any]]] = {}
    for row in select(record, "events", kind="qualification", instrument=instrument):
        result = summary({**row, "detail": json.loads(row["detail"])})
        found.setdefault(row["instrument"], []).append(result)
    if not found:
        whose = f" of {instrument!r}" if instrument else ""
        raise InputError(f"The record has no qualification{whose}. Run `spectraqc qualify`.")
    return {name: results[-last:] for name, results in found.items()}


def history_report(histories: dict[str, list[dict[str, Any]]]) -> Report:
    report = Report("Instrument qualification", ", ".join(histories))
    for name, results in histories.items():
        report.section(f"The latest result of {name}")
        describe(report, results[-1])
        if len(results) > 1:
            draw_trend(report, results)
        report.section(f"The results of {name}")
        header = ("Event", "Made", "Verdict", "Serial number", "Operator", "First reason")
        report.table(header, map(_row, reversed(results)))
    return report


def _row(result: dict[str, Any]) -> Sequence[object]:
    reason = result["reasons"][0]["message"] if result["reasons"] else None
    about = (result[key] for key in ("verdict", "serial_number", "operator"))
    return (result["seq"], f"{result['made_utc'][:19]}Z", *about, reason)
