"""A batch on a tablet line: its units, and their uniformity so far."""

from __future__ import annotations

import json
import sqlite3
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ...algorithms.errors import InputError
from ...config.uniformity import UniformityRule
from ...methods.decision import Reason
from ...methods.report import Report
from ...methods.uniformity import (
    Uniformity,
    judge_uniformity,
    running_acceptance_value,
    uniformity_report,
)
from ..records.entries import Row, is_reportable
from ..records.reader import latest_event, select


@dataclass
class Batch:
    name: str
    rule: UniformityRule
    ids: list[str] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    verdicts: Counter[str] = field(default_factory=Counter)

    @classmethod
    def read(cls, record: sqlite3.Connection, name: str, rule: UniformityRule) -> Batch:
        batch = cls(name, rule)
        for row in select(record, "decisions", lot=name, purpose="test"):
            batch.add(row)
        return batch

    def add(self, decision: Row) -> bool:
        """Whether this unit completes a stage."""
        self.verdicts[decision["verdict"]] += 1
        if not is_reportable(decision):
            return False
        self.ids.append(decision["sample_id"])
        self.values.append(decision["value"])
        return len(self.values) in (10, 30)

    def judge(self) -> Uniformity:
        """A sound unit with no value may be the very one that is wrong, so it bars a `pass`."""
        outcome = judge_uniformity(self.values, self.rule)
        if missing := self.verdicts.total() - self.verdicts["invalid"] - len(self.values):
            message = (
                f"Units with no reportable value: {missing}. Assay them by the reference method."
            )
            return outcome.doubted(Reason("units_not_assayed", message, missing, 0))
        return outcome

    def summary(self) -> dict[str, Any]:
        return {
            "batch": self.name,
            **self.judge().as_dict(),
            "running_acceptance_value": running_acceptance_value(self.values, self.rule),
            "decisions": dict(self.verdicts),
        }

    def report(self, record: sqlite3.Connection) -> Report:
        spans = record.execute(
            "SELECT instrument, method_hash, min(time_utc), max(time_utc) "
            "FROM decisions WHERE lot = ? AND purpose = 'test' GROUP BY 1, 2 ORDER BY 3",
            [self.name],
        ).fetchall()
        facts: dict[str, object] = {
            "Decisions": ", ".join(f"{n} {v}" for v, n in self.verdicts.items())
        }
        report = uniformity_report(
            f"Batch {self.name}", self.ids, self.values, self.rule, self.judge(), facts
        )
        for instrument, method_hash, first, last in spans:
            gaps, alarms = (
                [
                    json.loads(row["detail"])
                    for row in select(record, "events", kind=kind, instrument=instrument)
                    if first <= row["time_utc"] <= last
                ]
                for kind in ("gap", "drift_alarm")
            )
            report.section(f"Measured on {instrument}")
            report.facts(
                {
                    "From": first,
                    "To": last,
                    "Method": method_hash,
                    "Units that went by unmeasured": sum(gap["lost"] for gap in gaps),
                    "Drift alarms": len(alarms),
                }
            )
        return report


def find_start(record: sqlite3.Connection, name: str | None) -> Row | None:
    """The event that started a batch, with its detail; with no name, the latest."""
    for row in select(record, "events", kind="batch_started", newest_first=True):
        detail = json.loads(row["detail"])
        if name is None or detail["batch"].casefold() == name.casefold():
            return {**row, **detail}
    return None


def open_batch(record: sqlite3.Connection, instrument: str) -> Batch | None:
    row = latest_event(record, instrument, "batch_started", "batch_closed")
    if row is None or row["kind"] == "batch_closed":
        return None
    detail = json.loads(row["detail"])
    return Batch.read(record, detail["batch"], UniformityRule(**detail["rule"]))


def find_batch(record: sqlite3.Connection, name: str | None, label_claim: float | None) -> Batch:
    """A batch that was started keeps its rule. One that only files named needs a label claim."""
    if start := find_start(record, name):
        rule = UniformityRule(**start["rule"])
        if label_claim not in (None, rule.label_claim):
            raise InputError(
                f"Batch {start['batch']} was started with a label claim of {rule.label_claim:g}."
            )
        return Batch.read(record, start["batch"], rule)
    if name is None or not any(select(record, "decisions", last=1, lot=name)):
        raise InputError(f"The record has no batch{f' {name!r}' if name else ''}.")
    if label_claim is None:
        raise InputError(f"Batch {name} was not started by `batch start`, so give --label-claim.")
    return Batch.read(record, name, UniformityRule.of(label_claim=label_claim))
