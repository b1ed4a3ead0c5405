"""Why a station cannot give a verdict now, read from its status, for monitors and PLCs."""

from collections.abc import Iterator
from typing import NamedTuple

from .status import InstrumentStatus, Status


class NotReady(NamedTuple):
    """One reason why an instrument, or the whole station, cannot give a verdict."""

    instrument: str | None  # None if it stops them all
    code: str
    message: str


def reasons_not_ready(status: Status | None) -> Iterator[NotReady]:
    """Yield each reason why a sound sample would now get no verdict, or `invalid`.

    A `status` of None means that the daemon does not answer.
    """
    if status is None:
        yield NotReady(None, "frozen", "The daemon does not answer.")
        return
    if error := status["record_error"]:
        yield NotReady(None, "record_error", f"The record cannot be written: {error}.")
    for instrument in status["instruments"]:
        for code, message in _of_instrument(instrument):
            yield NotReady(instrument["name"], code, message)


def _of_instrument(instrument: InstrumentStatus) -> Iterator[tuple[str, str]]:
    state, qualification = instrument["state"], instrument["qualification"]
    if state != "ready":
        yield (
            "not_ready",
            f"The instrument's state is {state}. {instrument['error'] or ''}".rstrip(),
        )
    if qualification and qualification["under_way"] and qualification["presented_by"] == "operator":
        yield "qualifying", "A qualification is under way."
    for reason in (
        instrument["standards_fault"] if state == "ready" else None,
        qualification["reason"] if qualification and qualification["enforced"] else None,
        instrument["method"]["reason"],
    ):
        if reason:
            yield reason["code"], reason["message"]
