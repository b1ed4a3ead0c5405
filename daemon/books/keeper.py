"""Keeps the books inside the daemon. What a decision sets off is committed together with it."""

import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ...algorithms.errors import InputError, suggest
from ...methods.imaging import KioskMethod
from ...methods.method import name_key
from ..client import Request
from ..records.entries import Entry, event
from ..records.reader import select
from ..station import Station
from .batches import Batch, find_start, open_batch
from .cases import CaseFile
from .deliveries import find_delivery
from .drift import DriftWatch
from .lab import match_results
from .notes import (
    CloseBatch,
    FinishQualification,
    LabResults,
    Note,
    OpenDelivery,
    QualificationNote,
    StandardFile,
    StartBatch,
)
from .qualification import Qualification


class Bookkeeper:
    def __init__(self, station: Station, record: sqlite3.Connection) -> None:
        self._station, self._record = station, record
        self._batches = {name: open_batch(record, name) for name in station.instruments}
        self._watches = {
            name: DriftWatch(record, name, each.method.hash, each.settings.drift_baseline)
            for name, each in station.instruments.items()
        }
        self._cases = {
            each.method.hash: CaseFile(record, each.method.method, each.method.hash)
            for each in station.instruments.values()
            if isinstance(each.method.method, KioskMethod)
        }
        self._qualifications = {
            name: Qualification(record, each, station.settings.regulated)
            for name, each in station.instruments.items()
            if each.profile
        }

    def tend(self) -> list[Entry]:
        """The events that time alone brings."""
        return [entry for each in self._qualifications.values() for entry in each.tend()]

    def follow(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """The entries, each decision with its batch and followed by any event that it causes."""
        for entry in entries:
            qualification = self._qualifications.get(entry.row["instrument"])
            if qualification and entry.row.get("kind") == "run_opened":
                qualification.opened(entry.row)
            if entry.table != "decisions" or entry.row["purpose"] != "test":
                yield entry
                continue
            if qualification:
                yield from qualification.tend()
                entry = replace(entry, row=qualification.gate(entry.row))
            name = entry.row["instrument"]
            batch = self._batches[name]
            if batch and entry.row["lot"] is None:
                entry = replace(entry, row={**entry.row, "lot": batch.name})
            if cases := self._cases.get(entry.row["method_hash"]):
                entry = replace(entry, row=cases.link(entry.row))
            yield entry
            if (
                batch
                and name_key(entry.row["lot"]) == name_key(batch.name)
                and batch.add(entry.row)
            ):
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

    def enter(self, note: Note, instrument: str | None, operator: str) -> Entry:
        """The event for a note, or `InputError` if it cannot be entered."""
        if isinstance(note, QualificationNote):
            return self._qualify(note, self._qualification(instrument), operator)
        detail = note.model_dump(mode="json", exclude={"kind"})
        if isinstance(note, OpenDelivery):
            detail["material"] = self._check_delivery(note)
        elif isinstance(note, LabResults):
            detail["results"] = match_results(self._record, note, instrument)
        else:
            instrument = self._station.choose(instrument)
            if isinstance(note, StartBatch):
                self._start(note, instrument)
            elif isinstance(note, CloseBatch):
                detail = self._close(instrument)
            else:
                self._watches[instrument].reset()
        return event(note.kind, instrument, operator=operator, **detail)

    def status(self, instrument: str) -> dict[str, Any]:
        batch, charts = self._batches[instrument], self._watches[instrument].charts
        qualification = self._qualifications.get(instrument)
        return {
            "batch": batch.summary() if batch else None,
            "out_of_control": [name for name, chart in charts.items() if not chart.in_control],
            "qualification": qualification.status() if qualification else None,
        }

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

    def _check_delivery(self, note: OpenDelivery) -> str:
        """The material's name as its library spells it."""
        if len({name.casefold() for name in note.containers}) < len(note.containers):
            raise InputError("Two containers have the same name.")
        names = [
            name for each in self._station.instruments.values() for name in each.method.method.names
        ]
        for name in names:
            if name_key(name) == name_key(note.material):
                return name
        raise InputError(f"No method here knows {note.material!r}. {suggest(note.material, names)}")

    def _start(self, note: StartBatch, instrument: str) -> None:
        if current := self._batches[instrument]:
            raise InputError(f"Batch {current.name} is still open on {instrument}. Close it first.")
        started = any(
            b and name_key(b.name) == name_key(note.batch) for b in self._batches.values()
        )
        if (
            started
            or find_start(self._record, note.batch)
            or any(select(self._record, "decisions", last=1, lot=note.batch))
        ):
            raise InputError(f"The record already has a batch {note.batch}. Choose another name.")
        self._batches[instrument] = Batch(note.batch, note.rule)

    def _close(self, instrument: str) -> dict[str, Any]:
        if (batch := self._batches[instrument]) is None:
            raise InputError(f"No batch is open on {instrument}.")
        self._batches[instrument] = None
        return batch.summary()
