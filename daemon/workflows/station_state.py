"""Keeps the books inside the daemon. What a decision sets off is committed together with it."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ...algorithms.errors import InputError
from ...methods.decision import Reason
from ...methods.file import MethodFile
from ...methods.images import kiosk_of
from ..protocol.client import Request
from ..protocol.commands import (
    ActivateMethod,
    BookNote,
    CentreNotice,
    CloseBatch,
    FinishQualification,
    LabResults,
    MethodNote,
    OpenDelivery,
    QualificationNote,
    RecordNote,
    StandardFile,
    StartBatch,
)
from ..protocol.roles import Actor
from ..records.queries.lots import same, spellings
from ..records.store.entries import Entry, Row, event, to_json
from ..runtime.station import Station
from .batches.batch import Batch, find_start, open_batch
from .cases.workflow import CaseFile
from .changes import ClockWatch, configuration_changes
from .deliveries.delivery import find_delivery, material_of
from .drift.charts import DriftWatch
from .lab import match_results
from .methods.releases import receive
from .methods.workflow import MethodBook
from .qualification.workflow import Qualification
from .signatures import annotate


class Bookkeeper:
    def __init__(self, station: Station, record: sqlite3.Connection, reason: str | None) -> None:
        self._station, self._record = station, record
        self._batches = {name: open_batch(record, name) for name in station.instruments}
        self.methods, self._clock = MethodBook(station, record), ClockWatch(record)
        self.opening = [  # the entries of this start
            *configuration_changes(record, station.text, reason),
            *self.methods.resume(reason),
        ]
        self._watches: dict[str, DriftWatch] = {}
        self._cases: dict[str, CaseFile] = {}
        for name in station.instruments:
            self._take_up_method(name)
        self._qualifications = {
            name: Qualification(record, each, station.settings.regulated)
            for name, each in station.instruments.items()
            if each.profile
        }

    def poll(self) -> list[Entry]:
        """The events that time alone brings."""
        lapses = [entry for each in self._qualifications.values() for entry in each.poll()]
        return [*self._clock.poll(), *lapses]

    def follow(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """The entries, each decision with its batch and followed by any event that it causes."""
        for entry in entries:
            qualification = self._qualifications.get(entry.row["instrument"])
            if qualification and entry.row.get("kind") == "run_opened":
                qualification.opened(entry.row)
            if entry.table != "decisions" or entry.row["purpose"] != "test":
                yield entry
                continue
            bars = [self.methods.bar(entry.row["method_hash"])]
            if qualification:
                yield from qualification.poll()
                bars.insert(0, qualification.bar(entry.row["acquired_utc"]))
            if any(bars):
                entry = replace(entry, row=_barred(entry.row, filter(None, bars)))
            name = entry.row["instrument"]
            batch = self._batches[name]
            if batch and entry.row["lot"] is None:
                entry = replace(entry, row={**entry.row, "lot": batch.name})
            if cases := self._cases.get(entry.row["method_hash"]):
                entry = replace(entry, row=cases.link(entry.row))
            yield entry
            if batch and same(entry.row["lot"], batch.name) and batch.add(entry.row):
                yield event("uniformity", name, **batch.summary())
            yield from self._watches[name].add(entry.row)

    def complete(self, request: Request) -> Request:
        """A request to measure a container of a delivery, with the delivery's own details."""
        if request.standard is not None:
            if request.collect or request.expected or request.lot or request.container:
                raise InputError("A standard takes no material, lot or container.")
            attempt = self._qualification(request.instrument).attempt
            return request.model_copy(update={"standard": attempt.admit(request.standard)})
        delivery = (
            find_delivery(self._record, request.lot, request.expected) if request.lot else None
        )
        if delivery is None or request.collect:
            return request
        note, container = delivery.note, delivery.container(request.container)
        sample_id = request.sample_id or f"{note.lot}/{container}"
        details = {
            "expected": note.material,
            "lot": note.lot,
            "container": container,
            "sample_id": sample_id,
        }
        return request.model_copy(update=details)

    def enter(
        self, note: BookNote, instrument: str | None, actor: Actor, attached: MethodFile | bytes
    ) -> Entry:
        """The event for a note, or `InputError` if it cannot be entered."""
        operator = actor.name
        if isinstance(note, RecordNote):
            return annotate(self._record, note, actor)
        if isinstance(note, ActivateMethod):
            return self._activate(note, self._station.choose(instrument), actor, attached)
        if isinstance(note, MethodNote):
            return self.methods.enter(note, instrument, actor, attached)
        if isinstance(note, CentreNotice):
            return receive(note, actor, attached, self._station.file, self.methods.shelf)
        if isinstance(note, QualificationNote):
            return self._qualify(note, self._qualification(instrument), operator)
        detail = note.model_dump(mode="json", exclude={"kind"})
        if isinstance(note, OpenDelivery):
            detail["material"] = material_of(note, self._materials())
        elif isinstance(note, LabResults):
            detail["results"] = match_results(self._record, note, instrument)
        else:
            instrument = self._station.choose(instrument)
            if isinstance(note, StartBatch):
                self._start(note, instrument)
            elif isinstance(note, CloseBatch):
                detail = self._close(note, instrument)
            else:
                self._watches[instrument].reset()
        return event(note.kind, instrument, operator=operator, **detail)

    def status(self, instrument: str) -> dict[str, Any]:
        batch, charts = self._batches[instrument], self._watches[instrument].charts
        qualification = self._qualifications.get(instrument)
        return {
            "method": self.methods.status(self._station.instruments[instrument]),
            "batch": batch.summary() if batch else None,
            "out_of_control": [name for name, chart in charts.items() if not chart.in_control],
            "qualification": qualification.status() if qualification else None,
        }

    def _take_up_method(self, name: str) -> None:
        instrument = self._station.instruments[name]
        digest, method = instrument.method.hash, instrument.method.method
        baseline = instrument.settings.drift_baseline
        self._watches[name] = DriftWatch(self._record, name, digest, baseline)
        if (kiosk := kiosk_of(method)) and digest not in self._cases:
            self._cases[digest] = CaseFile(self._record, kiosk, digest)

    def _activate(
        self, note: ActivateMethod, name: str, actor: Actor, method: MethodFile | bytes
    ) -> Entry:
        if batch := self._batches[name]:
            raise InputError(f"Batch {batch.name} is open on {name}. Close it first.")
        entry = self.methods.enter(note, name, actor, method)
        self._take_up_method(name)
        return entry

    def _qualification(self, instrument: str | None) -> Qualification:
        if (name := self._station.choose(instrument)) not in self._qualifications:
            raise InputError(f"{name} has no `qualification` profile in the station file.")
        return self._qualifications[name]

    def _qualify(self, note: QualificationNote, book: Qualification, operator: str) -> Entry:
        if isinstance(note, FinishQualification):
            return book.finish(operator, note.abandon)
        if isinstance(note, StandardFile):
            return book.attempt.take_file(note, operator)
        return book.attempt.start(operator)

    def _materials(self) -> list[str]:
        instruments = self._station.instruments.values()
        return [name for each in instruments for name in each.method.method.names]

    def _start(self, note: StartBatch, instrument: str) -> None:
        if current := self._batches[instrument]:
            raise InputError(f"Batch {current.name} is still open on {instrument}. Close it first.")
        is_open = any(each and same(each.name, note.batch) for each in self._batches.values())
        if is_open or find_start(self._record, note.batch) or spellings(self._record, note.batch):
            raise InputError(f"The record already has a batch {note.batch}. Choose another name.")
        self._batches[instrument] = Batch(note.batch, note.rule)

    def _close(self, note: CloseBatch, instrument: str) -> dict[str, Any]:
        if (batch := self._batches[instrument]) is None:
            raise InputError(f"No batch is open on {instrument}.")
        if note.batch and not same(note.batch, batch.name):
            raise InputError(f"Batch {note.batch} is not open on {instrument}.")
        self._batches[instrument] = None
        return batch.summary()


def _barred(decision: Row, bars: Iterable[Reason]) -> Row:
    """A test's row without its result, since the station had no right to give one."""
    reasons = [bar.as_dict() for bar in bars]
    if decision["verdict"] == "invalid":
        reasons += json.loads(decision["reasons"])
    blank = dict.fromkeys(("identity", "value", "interval_low", "interval_high"))
    return {**decision, **blank, "verdict": "invalid", "reasons": to_json(reasons), "scores": "{}"}
