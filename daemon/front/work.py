"""Reading a station's work from its record: batches, deliveries, cases, charts, methods and users.

A function that takes a `report` also writes its web page there, unless that is None.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...algorithms.errors import InputError
from ...config.station import station_file
from ..access.accounts import AccountJson, Accounts
from ..protocol.events.work import BatchClosed
from ..protocol.shapes import BatchSummary, DecisionJson
from ..records.queries.retests import not_passed
from ..records.store.entries import public
from ..records.store.reader import select
from ..workflows.deliveries.delivery import deliveries, find_delivery
from ..workflows.deliveries.shapes import DeliverySummary
from ..workflows.drift.history import DriftSummary, drift_history
from ..workflows.methods import catalogue
from ..workflows.methods.catalogue import ListedMethod
from ..workflows.qualification.shapes import QualificationSummary
from .records import record_of

if TYPE_CHECKING:
    from ...methods.coverage import Coverage
    from ..workflows.lab_comparison import Comparison


class BatchResult(NamedTuple):
    """A batch's uniformity, and the scope of each method that gave its results."""

    summary: BatchSummary
    scopes: list[Coverage]


def batch_result(
    station: Path,
    name: str | None,
    label_claim: float | None = None,
    assay: str | None = None,
    report: Path | None = None,
) -> BatchResult:
    """Judge the batch of this name, or the latest, on the results in the record."""
    from ..workflows.batches.recorded import find_batch
    from ..workflows.batches.report import batch_report

    with record_of(station) as record:
        batch = find_batch(record, name, label_claim, assay)
        if report:
            batch_report(record, batch).write(report)
        return BatchResult(batch.summary(), batch.coverages(record))


def batch_closing(station: Path, name: str) -> BatchClosed:
    """Return the event that closed a batch, which is what a signature of the batch signs."""
    from ..workflows.batches.recorded import closing_of, find_start

    with record_of(station) as record:
        if (started := find_start(record, name)) is None:
            raise InputError(f"No batch {name!r} was started here.")
        if (closed := closing_of(record, started)) is None:
            raise InputError(f"Batch {started.batch} is still open. Close it first.")
    return closed


class DeliveryResult(NamedTuple):
    """A delivery's containers and scans, and the scope of each method that passed any."""

    summary: DeliverySummary
    scopes: list[Coverage]


def delivery_result(station: Path, lot: str, material: str | None) -> DeliveryResult:
    """Return the latest delivery of a lot."""
    with record_of(station) as record:
        if (delivery := find_delivery(record, lot, material)) is None:
            raise InputError(f"No delivery of lot {lot!r} has been opened. See `delivery list`.")
        return DeliveryResult(delivery.summary(record), delivery.coverages(record))


def delivery_summaries(station: Path) -> Iterator[DeliverySummary]:
    """Yield every delivery, newest first."""
    with record_of(station) as record:
        for delivery in deliveries(record):
            yield delivery.summary(record)


def delivery_replicates(station: Path, lot: str, material: str | None) -> int | None:
    """Return the scans that each container of a lot needs; None if it is in no delivery."""
    with record_of(station) as record:
        delivery = find_delivery(record, lot, material)
    return delivery.opened.replicates if delivery else None


def contradicting_decisions(station: Path, results: Iterable[DecisionJson]) -> list[int]:
    """Return the numbers of the decisions that did not pass a sample which one of these passed."""
    with record_of(station) as record:
        passes = (each for each in results if each["verdict"] == "pass")
        return sorted({seq for each in passes for seq in not_passed(record, each)})


def case_decisions(station: Path, sample_id: str, report: Path | None) -> list[DecisionJson]:
    """Return the kiosk's latest decisions on a case, one for each tablet of its image."""
    from ...methods.imaging.samples import tablet_ids
    from ..workflows.cases.evidence import report_case, tablets_of

    with record_of(station) as record:
        found = [
            row
            for name in (sample_id, tablet_ids(sample_id, 2)[0])  # alone, or the first of several
            for row in select(record, "decisions", last=1, sample_id=name, purpose="test")
        ]
        if not found:
            raise InputError(f"The record has no test of {sample_id!r}. See `records list`.")
        latest = max(found, key=lambda row: row["seq"])
        if report:
            report_case(record, latest).write(report)
        return [public("decisions", row) for row in tablets_of(record, latest)]


def control_charts(
    station: Path, instrument: str | None, last: int, report: Path | None
) -> DriftSummary:
    """Return the state of an instrument's charts, with the alarms of its `last` results."""
    with record_of(station) as record:
        history = drift_history(record, instrument, last)
    if report:
        history.report().write(report)
    return history.summary


def lab_comparisons(station: Path, instrument: str | None, report: Path | None) -> list[Comparison]:
    """Compare predictions with the laboratory's results, for each instrument and method."""
    from ..workflows.lab_comparison import compare, comparison_report

    with record_of(station) as record:
        comparisons = compare(record, instrument)
    if report:
        comparison_report(comparisons).write(report)
    return comparisons


def qualification_results(
    station: Path, instrument: str | None, last: int, report: Path | None
) -> dict[str, list[QualificationSummary]]:
    """Return the `last` qualifications of each instrument, or of one, oldest first."""
    from ..workflows.qualification.history import history_report, qualifications

    with record_of(station) as record:
        histories = qualifications(record, instrument, last)
    if report:
        history_report(histories).write(report)
    return histories


def station_methods(station: Path) -> list[ListedMethod]:
    """Return the station's methods, newest first."""
    with record_of(station) as record:
        return catalogue.listing(record, station_file(station).needs_sign_in)


def find_method(station: Path, hash_or_file: str) -> ListedMethod:
    """Return the station's method that has this start of a hash, or is in this file."""
    start = hash_or_file
    if is_file := bool(Path(hash_or_file).suffix):
        from ...methods import MethodFile

        start = MethodFile.read(Path(hash_or_file)).hash
    with record_of(station) as record:
        found = catalogue.find(record, station_file(station).needs_sign_in, start)
    if found is None and is_file:
        raise InputError(f"The station does not have {hash_or_file}. Use `methods submit` first.")
    if found is None:
        raise InputError(f"{hash_or_file!r} is not the hash of a method here. See `methods list`.")
    return found


def method_scope(station: Path, digest: str, material: str | None = None) -> Coverage:
    """Return what a pass by one of the station's methods covers, with its validation."""
    from ..records.queries import coverage

    with record_of(station) as record:
        return coverage.of_method(record, digest, material)


def stored_file(station: Path, digest: str) -> bytes:
    """Return the content of a method's file or of a validation report, by its hash."""
    from ..records.store.raw_data import RawData

    with record_of(station) as record:
        return RawData(record).blob(digest)


def accounts(station: Path) -> list[AccountJson]:
    """Return the station's users."""
    with record_of(station) as record:
        return Accounts.read(record).listing()
