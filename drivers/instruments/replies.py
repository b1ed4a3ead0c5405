"""Retrying after a bad reply, and checking that an instrument is the right unit."""

from collections.abc import Callable
from typing import TypeVar

from ..driver import InstrumentError

Result = TypeVar("Result")

TRIES = 3


class ReplyError(InstrumentError):
    """A reply was late, cut short or not to be trusted. The link may still be good."""


def retry(
    work: Callable[[], Result], on: type[InstrumentError] = ReplyError
) -> tuple[Result, list[str]]:
    """Try `work` up to `TRIES` times, and return its result with the earlier tries' errors.

    The last try's error is raised.

    A spoiled try is never patched up, so `work` must be safe to do again from its start.
    """
    failures: list[str] = []
    for _ in range(TRIES - 1):
        try:
            return work(), failures
        except on as error:
            failures.append(str(error))
    return work(), failures


def require_unit(found: str, wanted: str | None, key: str, reached_by: str) -> None:
    """Refuse another unit than the one that the station file's `key` names, if it names one."""
    if wanted not in (None, found):
        raise InstrumentError(
            f"The instrument has the {key.replace('_', ' ')} {found!r}, not {wanted!r}. "
            f"Check `{reached_by}` and `{key}`."
        )
