"""A batch on a tablet line: its units, and their uniformity so far."""

from __future__ import annotations

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ....algorithms.errors import InputError, suggest
from ....config.uniformity import UniformityRule
from ....methods.coverage import Coverage
from ....methods.decision import Reason
from ....methods.report import Report
from ....methods.running_uniformity import RunningUniformity
from ....methods.uniformity import Uniformity
from ....methods.uniformity_report import uniformity_report
from ...records.queries import coverage
from ...records.queries.decision_context import SIMULATED, DecisionContext
from ...records.queries.lots import of_lot, same, spellings
from ...records.queries.signatures import show_batch_signatures
from ...records.store.entries import Row, is_reportable
from ...records.store.reader import latest_event, select

_UNIT = "seq, sample_id, verdict, value, reasons"
_NOT_ASSAYED = "Units with no reportable value: {}. Assay them by the reference method."
_FAILED_OTHERWISE = "Units that failed on more than this value: {}. See their decisions."


class _Span(NamedTuple):
    """The units of a batch. Once it has been started, no other test joins it by naming its lot."""

    lot: str
    instrument: str | None = None
    after_link: int = 0
    to_link: int = 0

    @classmethod
    def of(cls, record: sqlite3.Connection, name: str) -> _Span:
        (now,) = record.execute("SELECT link FROM head").fetchall()[0]
        if (start := find_start(record, name)) is None:
            return cls(name, to_link=now)
        closed = closing_of(record, start)
        return cls(name, start["instrument"], start["link"], closed["link"] if closed else now)

    def select(self, record: sqlite3.Connection, columns: str, ending: str) -> sqlite3.Cursor:
        in_lot, lots = of_lot(record, self.lot)
        query = f"""
            SELECT {columns} FROM decisions WHERE {in_lot}
            AND +purpose = 'test' AND link > ? AND link <= ?
            AND instrument = coalesce(?, instrument) {ending}"""
        return record.execute(query, [*lots, self.after_link, self.to_link, self.instrument])


class Batch:
    """It keeps no list of its units, so that a long one costs the daemon no more than a short."""

    def __init__(self, name: str, rule: UniformityRule, assay: str | None = None) -> None:
        """`assay` names a stage of a sequence, to be judged in place of the decisions' `value`."""
        self.name, self.rule, self._assay = name, rule, assay
        self._units = RunningUniformity(rule)
        self._verdicts: Counter[str] = Counter()
        self._failed_otherwise = 0
        self._span = _Span(name)  # of the decisions that came from the record

    @classmethod
    def read(
        cls, record: sqlite3.Connection, name: str, rule: UniformityRule, assay: str | None = None
    ) -> Batch:
        batch = cls(name, rule, assay)
        batch._span = _Span.of(record, name)
        for row in batch._recorded(record):
            batch.add(row)
        return batch

    def add(self, decision: Row) -> bool:
        """Whether this unit completes a stage."""
        self._verdicts[decision["verdict"]] += 1
        if not is_reportable(decision):
            return False
        self._units.add(value := decision["value"])
        if decision["verdict"] == "fail":
            figures = (reason["value"] for reason in json.loads(decision["reasons"]))
            self._failed_otherwise += any(figure != value for figure in figures)
        return self._units.count in (10, 30)

    def judge(self) -> Uniformity:
        """The test sees one value of each unit. What that cannot speak for bars a `pass`."""
        outcome = self._units.judge()
        missing = self._verdicts.total() - self._verdicts["invalid"] - self._units.count
        for code, message, count in (
            ("units_not_assayed", _NOT_ASSAYED, missing),
            ("units_failed_otherwise", _FAILED_OTHERWISE, self._failed_otherwise),
        ):
            if count:
                outcome = outcome.doubted(Reason(code, message.format(count), count, 0))
        return outcome

    def summary(self) -> dict[str, Any]:
        return {
            "batch": self.name,
            **self.judge().as_dict(),
            "running_acceptance_value": self._units.acceptance_value(),
            "decisions": dict(self._verdicts),
            "rule": self.rule.model_dump(),
        }

    def coverages(self, record: sqlite3.Connection) -> list[Coverage]:
        """Of each method that judged its units, in the order of their use."""
        columns = "method_hash, min(identity), max(identity)"
        methods = self._span.select(record, columns, "GROUP BY 1 ORDER BY min(seq)").fetchall()
        return [
            coverage.of_method(record, digest, first if first == last else None)
            for digest, first, last in methods
        ]

    def report(self, record: sqlite3.Connection) -> Report:
        """Of the batch as it was `read`, however far the line has gone on since."""
        columns = "instrument, method_hash, min(time_utc), max(time_utc), min(seq)"
        spans = self._span.select(record, columns, "GROUP BY 1, 2 ORDER BY 3").fetchall()
        ids, values = [], []
        for row in filter(is_reportable, self._recorded(record)):
            ids.append(row["sample_id"])
            values.append(row["value"])
        firsts = (next(select(record, "decisions", seq=span[-1])) for span in spans)
        simulated = any(DecisionContext(record, row).simulated for row in firsts)
        facts: dict[str, object] = {
            **({"Warning": SIMULATED} if simulated else {}),
            **_course(record, self.name),
            "Decisions": ", ".join(f"{n} {v}" for v, n in self._verdicts.items()) or "none",
        }
        title = f"Batch {self.name}" + (f": {self._assay}" if self._assay else "")
        covered = self.coverages(record)
        cautions = [
            f"{each.title}: {caution}" if len(covered) > 1 else caution
            for each in covered
            for caution in each.cautions
        ]
        report = uniformity_report(title, ids, values, self.rule, self.judge(), facts, cautions)
        for each in covered:
            each.add_to(report, f"What a pass by {each.title} covers")
            report.facts({"Validation": each.validation and each.validation.words})
        for instrument, method_hash, first, last, _ in spans:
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
        show_batch_signatures(report, record, self.name)
        return report

    def _recorded(self, record: sqlite3.Connection) -> Iterator[Row]:
        if self._assay is None:
            return self._span.select(record, _UNIT, "ORDER BY seq")
        return _by_assay(self._span.select(record, f"{_UNIT}, scores", "ORDER BY seq"), self._assay)


def _by_assay(rows: Iterable[Row], assay: str) -> Iterator[Row]:
    """Each unit with that stage's value. It has none if the stage or the sequence gave none."""
    known: set[str] = set()
    for row in rows:
        stages = json.loads(row["scores"]).get("stages", ())
        known.update(each["name"] for each in stages if each["value"] is not None)
        own = (each["value"] for each in stages if each["name"] == assay and each["reportable"])
        yield {**row, "value": next(own, None) if is_reportable(row) else None}
    if assay not in known:
        advice = suggest(assay, sorted(known)) if known else "No sequence has assayed any."
        raise InputError(f"No unit of the batch has an assay {assay!r}. {advice}")


def _course(record: sqlite3.Connection, name: str) -> dict[str, str]:
    if (start := find_start(record, name)) is None:
        return {}
    when = "{time_utc:.19}Z by {operator}"
    closed = closing_of(record, start)
    return {
        "Started": when.format(**start),
        "Closed": when.format(**closed) if closed else "Not yet, so this result may change.",
    }


def closing_of(record: sqlite3.Connection, start: Row) -> Row | None:
    """The event that closed a batch, with its detail."""
    wanted = {"kind": "batch_closed", "instrument": start["instrument"]}
    row = next(select(record, "events", after=start["seq"], **wanted), None)
    return row and {**row, **json.loads(row["detail"])}


def recent_batches(
    record: sqlite3.Connection, instrument: str | None, most: int
) -> Iterator[dict[str, Any]]:
    """Newest first. `result` is what was recorded at the close."""
    wanted = {"kind": "batch_started", "instrument": instrument}
    for start in select(record, "events", 0, most, True, **wanted):
        detail, closed = json.loads(start["detail"]), closing_of(record, start)
        yield {
            "batch": detail["batch"],
            "instrument": start["instrument"],
            "rule": detail["rule"],
            "started_utc": start["time_utc"],
            "closed_utc": closed and closed["time_utc"],
            "result": closed and json.loads(closed["detail"]),
        }


def find_start(record: sqlite3.Connection, name: str | None) -> Row | None:
    """The event that started a batch, with its detail; with no name, the latest."""
    for row in select(record, "events", kind="batch_started", newest_first=True):
        detail = json.loads(row["detail"])
        if name is None or same(detail["batch"], name):
            return {**row, **detail}
    return None


def open_batch(record: sqlite3.Connection, instrument: str) -> Batch | None:
    row = latest_event(record, instrument, "batch_started", "batch_closed")
    if row is None or row["kind"] == "batch_closed":
        return None
    detail = json.loads(row["detail"])
    return Batch.read(record, detail["batch"], UniformityRule(**detail["rule"]))


def find_batch(
    record: sqlite3.Connection,
    name: str | None,
    label_claim: float | None,
    assay: str | None = None,
) -> Batch:
    """A batch that was started keeps its rule. One that only files named needs a label claim."""
    if assay is not None and label_claim is None:
        raise InputError(f"Give the --label-claim of {assay}.")
    if start := find_start(record, name):
        rule = UniformityRule(**start["rule"])
        if assay is not None:
            rule = UniformityRule.of(**start["rule"] | {"label_claim": label_claim})
        elif label_claim not in (None, rule.label_claim):
            raise InputError(
                f"Batch {start['batch']} was started with a label claim of {rule.label_claim:g}."
            )
        return Batch.read(record, start["batch"], rule, assay)
    if name is None or not spellings(record, name):
        raise InputError(f"The record has no batch{f' {name!r}' if name else ''}.")
    if label_claim is None:
        raise InputError(f"Batch {name} was not started by `batch start`, so give --label-claim.")
    return Batch.read(record, name, UniformityRule.of(label_claim=label_claim), assay)
