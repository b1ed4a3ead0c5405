"""What stands in the way of a verdict, read from the daemon's status, for monitors and PLCs."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

Status = Mapping[str, Any]


class Obstacle(NamedTuple):
    instrument: str | None  # None if it stops them all
    code: str
    message: str


def obstacles(status: Status | None) -> Iterator[Obstacle]:
    """Why a sound sample, presented now, would get no verdict or `invalid`."""
    if status is None:
        yield Obstacle(None, "frozen", "The daemon does not answer.")
        return
    if error := status["record_error"]:
        yield Obstacle(None, "record_error", f"The record cannot be written: {error}.")
    for each in status["instruments"]:
        name, qualification = each["name"], each["qualification"] or {}
        if each["state"] != "ready":
            message = f"The instrument's state is {each['state']}. {each['error'] or ''}"
            yield Obstacle(name, "not_ready", message.rstrip())
        if qualification.get("under_way") and qualification["presented_by"] == "operator":
            yield Obstacle(name, "qualifying", "A qualification is under way.")
        reasons = (
            each["state"] == "ready" and each["standards_fault"],
            qualification.get("enforced") and qualification["reason"],
            each["method"]["reason"],
        )
        for reason in filter(None, reasons):
            yield Obstacle(name, reason["code"], reason["message"])
