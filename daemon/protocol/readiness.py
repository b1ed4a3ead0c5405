"""What stands in the way of a verdict, read from the daemon's status, for monitors and PLCs."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

Status = Mapping[str, Any]


class NotReady(NamedTuple):
    instrument: str | None  # None if it stops them all
    code: str
    message: str


def reasons_not_ready(status: Status | None) -> Iterator[NotReady]:
    """Why a sound sample, presented now, would get no verdict or `invalid`."""
    if status is None:
        yield NotReady(None, "frozen", "The daemon does not answer.")
        return
    if error := status["record_error"]:
        yield NotReady(None, "record_error", f"The record cannot be written: {error}.")
    for each in status["instruments"]:
        name, qualification = each["name"], each["qualification"] or {}
        if each["state"] != "ready":
            message = f"The instrument's state is {each['state']}. {each['error'] or ''}"
            yield NotReady(name, "not_ready", message.rstrip())
        if qualification.get("under_way") and qualification["presented_by"] == "operator":
            yield NotReady(name, "qualifying", "A qualification is under way.")
        reasons = (
            each["state"] == "ready" and each["standards_fault"],
            qualification.get("enforced") and qualification["reason"],
            each["method"]["reason"],
        )
        for reason in filter(None, reasons):
            yield NotReady(name, reason["code"], reason["message"])
