"""An instrument's recorded qualifications, in figures and as a report."""

import sqlite3
from collections.abc import Mapping, Sequence
from typing import cast

from ....algorithms.errors import InputError
from ....methods.qualification.report import describe, draw_trend
from ....methods.report import Report
from ...protocol.events.instruments import QualificationAbandoned, QualificationFinished
from ...protocol.shapes import EventJson, as_object
from ...records.queries.event_rows import event_rows
from ...records.queries.events import event_at, events
from ...records.store.entries import public
from .shapes import QualificationOutcome, QualificationSummary

_IN_A_REPORT = 50


def summary(event: EventJson) -> QualificationSummary:
    """Return the event that ended a qualification, as `qualify` prints it."""
    return _summary(event["seq"], event["instrument"], event["detail"])


def outcome(event: EventJson) -> QualificationOutcome:
    """Return the summary of the event that has just ended a qualification, and how it ended."""
    return {**summary(event), "abandoned": event["kind"] == QualificationAbandoned.kind}


def recent_qualifications(
    record: sqlite3.Connection, instrument: str | None, most: int
) -> list[QualificationSummary]:
    """List the latest results, newest first. A damaged one is listed with what it still holds."""
    rows = event_rows(record, QualificationFinished, instrument, last=most)
    return [summary(public("events", row, as_object)) for row in rows][::-1]


def qualifications(
    record: sqlite3.Connection, instrument: str | None, last: int
) -> dict[str, list[QualificationSummary]]:
    """Return the `last` results of each instrument, or of one, oldest first."""
    found: dict[str, list[QualificationSummary]] = {}
    for event in events(record, QualificationFinished, instrument=instrument):
        result = _summary(event.stamp.seq, event.instrument, event.detail())
        found.setdefault(event.instrument, []).append(result)
    if not found:
        whose = f" of {instrument!r}" if instrument else ""
        raise InputError(f"The record has no qualification{whose}. Run `spectraqc qualify`.")
    return {name: results[-last:] for name, results in found.items()}


def report_up_to(record: sqlite3.Connection, seq: int) -> Report | None:
    """Report the result in event `seq` and the trend up to it; None if it is no such event."""
    if not isinstance(own := event_at(record, seq), QualificationFinished):
        return None
    results = [
        _summary(each.stamp.seq, each.instrument, each.detail())
        for each in events(record, QualificationFinished, instrument=own.instrument)
        if each.stamp.seq <= seq
    ]
    return history_report({own.instrument: results[-_IN_A_REPORT:]})


def history_report(histories: Mapping[str, Sequence[QualificationSummary]]) -> Report:
    """Report each instrument's latest result, its trend, and the list of its results."""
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


def _summary(
    seq: int, instrument: str | None, detail: Mapping[str, object]
) -> QualificationSummary:
    kept = {key: value for key, value in detail.items() if key != "profile_text"}
    return cast(QualificationSummary, {"seq": seq, "instrument": instrument, **kept})


def _row(result: QualificationSummary) -> Sequence[object]:
    reason = result["reasons"][0]["message"] if result["reasons"] else None
    about = result["verdict"], result["serial_number"], result["operator"]
    return (result["seq"], f"{result['made_utc'][:19]}Z", *about, reason)
