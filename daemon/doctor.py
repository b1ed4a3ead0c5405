"""Finding out why a station would not work, before it is started or while it runs."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from ..config.document import Document
from ..config.station import read_station
from ..drivers.driver import Driver, NoHistory, describe_failure
from ..methods.coverage import NOT_VALIDATED, Coverage
from .monitoring.disk import GIB, low_space_alarm
from .protocol.client import send
from .protocol.commands import GetStatus
from .protocol.status import Status
from .records.queries import coverage
from .records.store.reader import FILE_NAME, open_record
from .records.store.verify import stored_head
from .runtime import discovery
from .runtime.children import ChildError, run_in_subprocess
from .runtime.station import Instrument, load_instrument
from .workflows.methods.registry import MethodRegistry


@dataclass(frozen=True)
class Finding:
    """The result of checking one instrument, or the data folder."""

    subject: str
    problem: str | None  # what is wrong, and what to do
    details: Mapping[str, Any] = field(default_factory=dict)
    health: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # about an instrument's method; they stop nothing
    scope: Mapping[str, Any] | None = None

    def with_coverage(self, covered: Coverage) -> "Finding":
        """Return this finding with the warnings and the scope of the instrument's method."""
        validation = covered.validation or NOT_VALIDATED
        unvalidated = [validation.words] if validation.status == "none" else []
        warnings = (*covered.cautions, *unvalidated, *covered.warnings)
        return replace(self, warnings=warnings, scope=covered.as_dict())


def examine(path: Path, timeout_s: float) -> Iterator[Finding]:
    """Check a station's data folder, and then each instrument. One fault does not hide the next."""
    document = Document(path)
    file = read_station(document)
    data_dir = file.station.data_dir
    yield _data_folder(data_dir, file.monitoring.least_free_gib)
    if discovery.is_claimed(data_dir):  # the daemon holds the ports, so ask it
        yield from _from_status(data_dir, send(data_dir, GetStatus(), timeout_s))
        return
    for index, table in enumerate(file.instruments):
        name = str(table.get("name", f"instrument {index + 1}"))
        try:
            instrument = load_instrument(document, index)
        except InputError as error:
            yield Finding(name, str(error))
        else:
            covered = _coverage_at_next_start(data_dir, instrument)
            yield _connect(instrument.driver, timeout_s).with_coverage(covered)


def _coverage_at_next_start(data_dir: Path, instrument: Instrument) -> Coverage:
    """Return the coverage of the method that was activated, or else of the station file's."""
    stored = instrument.method
    # A record that cannot be read is the data folder's finding, and a damaged one is `verify`'s.
    with suppress(InputError, ValueError, LookupError), open_record(data_dir) as record:
        registry = MethodRegistry.read(record)
        digest = registry.activated(instrument.settings.name, stored.hash) or stored.hash
        if digest in registry.methods:
            return coverage.of_method(record, digest)
    covered, name = Coverage.of(stored.method), instrument.settings.method.stem
    return replace(covered, validation=NOT_VALIDATED, method_name=name, method_hash=stored.hash)


def _data_folder(data_dir: Path, least_free_gib: float) -> Finding:
    subject = "data folder"
    nearest = next(each for each in (data_dir, *data_dir.parents) if each.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
        if (data_dir / FILE_NAME).exists():
            with open_record(data_dir) as record:
                if stored_head(record) is None:
                    raise InputError("The record has lost its head.")
    except OSError as error:
        advice = "Give this user the right to write there, or change data_dir."
        return Finding(subject, f"{nearest} cannot be written: {error.strerror}. {advice}")
    except InputError as error:
        return Finding(subject, f"{error} Run `records verify`, and restore a backup.")
    free = shutil.disk_usage(nearest).free
    details = {"path": str(data_dir), "free_gib": round(free / GIB, 1)}
    return Finding(subject, low_space_alarm(free, least_free_gib), details)


def _from_status(data_dir: Path, status: Status) -> Iterator[Finding]:
    if error := status["record_error"]:
        yield Finding("record", f"The record cannot be written: {error}.")
    for each in status["instruments"]:
        problem = each["error"]
        if not problem and each["state"] == "starting":
            problem = "It has not answered yet. Ask again in a moment."
        finding = Finding(each["name"], problem, each["details"], each["health"])
        with suppress(InputError), open_record(data_dir) as record:
            finding = finding.with_coverage(coverage.of_method(record, each["method_hash"]))
        yield finding


def _connect(driver: Driver[Any], timeout_s: float) -> Finding:
    """Try a driver in a process of its own, as the daemon does, since it may hang or crash."""
    name = driver.settings.name
    try:
        return run_in_subprocess(_open, driver, timeout_s=timeout_s)
    except TimeoutError:
        advice = "Check that it is switched on and idle, and its address."
        return Finding(name, f"It did not answer in {timeout_s:g} s. {advice}")
    except ChildError:
        return Finding(name, "Its driver crashed. Check the libraries that it needs.")


def _open(driver: Driver[Any]) -> Finding:
    name = driver.settings.name
    try:
        with closing(driver):
            details = dict(driver.open(NoHistory(), until_done=False).details)
            return Finding(name, None, details, dict(driver.health()))
    except Exception as error:
        return Finding(name, describe_failure(error))
