"""Finding out why a station would not work, before it is started or while it runs."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from ..config.document import Document
from ..config.station import read_station
from ..drivers.driver import Driver, NoHistory, describe_failure
from . import presence
from .client import ask
from .errand import run_apart
from .monitoring.disk import GIB, shortage
from .records.reader import FILE_NAME, open_record
from .station import load_instrument


@dataclass(frozen=True)
class Finding:
    subject: str
    problem: str | None  # what is wrong, and what to do
    details: Mapping[str, Any] = field(default_factory=dict)
    health: Mapping[str, Any] = field(default_factory=dict)


def examine(path: Path, timeout_s: float) -> Iterator[Finding]:
    """The data folder, and then each instrument. One fault does not hide the next."""
    document = Document(path)
    file = read_station(document)
    data_dir = file.station.data_dir
    yield _data_folder(data_dir, file.monitoring.least_free_gib)
    if presence.is_claimed(data_dir):  # the daemon has the ports, so its word must do
        yield from _as_the_daemon_sees(ask(data_dir, "status", timeout_s))
        return
    for index, table in enumerate(file.instruments):
        name = str(table.get("name", f"instrument {index + 1}"))
        try:
            driver = load_instrument(document, index).driver
        except InputError as error:
            yield Finding(name, str(error))
        else:
            yield _connect(driver, timeout_s)


def _data_folder(data_dir: Path, least_free_gib: float) -> Finding:
    subject = "data folder"
    nearest = next(each for each in (data_dir, *data_dir.parents) if each.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
        if (data_dir / FILE_NAME).exists():
            with open_record(data_dir) as record:
                record.execute("SELECT * FROM head")
    except OSError as error:
        advice = "Give this user the right to write there, or change data_dir."
        return Finding(subject, f"{nearest} cannot be written: {error.strerror}. {advice}")
    except InputError as error:
        return Finding(subject, f"{error} Run `records verify`, and restore a backup.")
    free = shutil.disk_usage(nearest).free
    details = {"path": str(data_dir), "free_gib": round(free / GIB, 1)}
    return Finding(subject, shortage(free, least_free_gib), details)


def _as_the_daemon_sees(status: Mapping[str, Any]) -> Iterator[Finding]:
    if error := status["record_error"]:
        yield Finding("record", f"The record cannot be written: {error}.")
    for each in status["instruments"]:
        problem = each["error"]
        if not problem and each["state"] == "starting":
            problem = "It has not answered yet. Ask again in a moment."
        yield Finding(each["name"], problem, each["details"], each["health"])


def _connect(driver: Driver[Any], timeout_s: float) -> Finding:
    """In a process of its own, as under the daemon, since a driver may hang or crash."""
    name = driver.settings.name
    try:
        return run_apart(_open, driver, timeout_s=timeout_s)
    except TimeoutError:
        advice = "Check that it is switched on and idle, and its address."
        return Finding(name, f"It did not answer in {timeout_s:g} s. {advice}")
    except EOFError:
        return Finding(name, "Its driver crashed. Check the libraries that it needs.")


def _open(driver: Driver[Any]) -> Finding:
    name = driver.settings.name
    try:
        with closing(driver):
            details = dict(driver.open(NoHistory(), until_done=False).details)
            return Finding(name, None, details, dict(driver.health()))
    except Exception as error:
        return Finding(name, describe_failure(error))
