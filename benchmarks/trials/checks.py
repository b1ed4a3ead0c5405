"""How a trial states what must be so."""

import time
from collections.abc import Callable
from typing import Any

TIMEOUT_S = 280.0  # only ends a trial that would hang


class CheckFailedError(Exception):
    """The station did not do what a trial requires."""


def require(holds: object, statement: str) -> None:
    """Fail the trial unless `holds` is true. `statement` says what should be so."""
    if not holds:
        raise CheckFailedError(f"It is not so that {statement}.")


def until(condition: Callable[[], Any], statement: str) -> Any:
    """Return the first true value of `condition()`, or fail the trial after `TIMEOUT_S`."""
    deadline = time.monotonic() + TIMEOUT_S
    while not (value := condition()):
        require(time.monotonic() < deadline, statement)
        time.sleep(0.05)
    return value
