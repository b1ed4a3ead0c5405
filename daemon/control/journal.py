"""The one way from a fact to the station's state: commit it, then apply it, then tell of it."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TypeAlias

from ...algorithms.errors import InputError
from ..protocol.decisions import Decided, Fact
from ..protocol.events.instruments import RunOpened
from ..protocol.events.station import RecordRecovered
from ..protocol.roles import Refusal
from ..records.store.entries import Row, entry_of, stamp_of
from ..records.store.writer import Writer
from ..runtime.logs import log
from ..workflows.state import StationState

Committed: TypeAlias = list[tuple[Fact, Row]]
_WRITE_ERRORS = (sqlite3.Error, InputError, OSError)


class Journal:
    """Commits facts in order, and keeps the state equal to what is on disk.

    What has happened at an instrument is queued until the record takes it. A command's events are
    committed at once or not at all, so a caller who is refused has changed nothing.
    """

    def __init__(
        self,
        writer: Writer,
        state: StationState,
        announce: Callable[[Committed], None],
        timing: Callable[[Sequence[Fact]], AbstractContextManager[None]],
    ) -> None:
        """`announce` hears of each commit once it is applied. `timing` is entered for each try."""
        self._writer, self._state, self._announce, self._timing = writer, state, announce, timing
        self._queued: list[Fact] = []
        self._next: list[Fact] = []  # the next commit, which stays the same through its retries
        self.error: str | None = None  # why the record cannot be written

    @property
    def is_behind(self) -> bool:
        """Whether any fact still waits for its commit."""
        return bool(self._queued or self._next)

    def add(self, facts: Iterable[Fact]) -> None:
        """Queue facts that have happened, whether or not the record can take them now."""
        self._queued += facts

    def flush(self) -> bool:
        """Commit all that is queued or due. Whether the record and the state are now up to date."""
        if cause := self.error:
            if self._commit() is None:  # even of nothing: only a write shows that writing works
                return False
            self._queued.append(RecordRecovered(cause=cause))
        if not self._prepare():
            return self._check()
        while self._commit() is not None:
            if not self._prepare():
                return True
        return False

    def require_up_to_date(self) -> None:
        """Raise a `Refusal` unless the state holds all that has happened."""
        if self.error or self.is_behind:
            raise self._refusal("so nothing is done")

    def enter(self, facts: Sequence[Fact], have_happened: bool = False) -> Committed:
        """Commit a command's facts now, or raise a `Refusal`.

        They are then dropped, unless they `have_happened` whatever the caller is told.
        """
        self.require_up_to_date()
        self._next = list(facts)
        if (committed := self._commit()) is not None:
            return committed
        if self._writer.has_unconfirmed_rows:  # they are applied once the file is found sound
            raise self._refusal("and this may be in it. See the record before asking again")
        if not have_happened:
            self._next = []
        raise self._refusal("so nothing is done")

    def _prepare(self) -> bool:
        """Work out the next commit, and say whether it holds anything.

        A lapse, or a run on another unit, can veto the tests that follow it. So each ends a
        commit, and is applied before those tests are looked at.
        """
        queued = self._queued
        count = next((n for n, f in enumerate(queued, 1) if type(f) is RunOpened), len(queued))
        if due := self._state.due():  # they follow any events that came first, such as the start
            count = next((n for n, f in enumerate(queued[:count]) if type(f) is Decided), count)
        self._next = [*self._state.with_consequences(queued[:count]), *due]
        del queued[:count]
        return bool(self._next)

    def _commit(self) -> Committed | None:
        """Write, apply and announce the next commit. None if the record would not take it."""
        facts = self._next
        try:
            with self._timing(facts):
                rows = self._writer.append([entry_of(fact) for fact in facts])
        except _WRITE_ERRORS as error:
            self._note(error)
            return None
        self._next, self.error = [], None
        committed = [(_stamped(fact, row), row) for fact, row in zip(facts, rows, strict=True)]
        for fact, _ in committed:
            self._state.apply(fact)
        self._announce(committed)
        return committed

    def _check(self) -> bool:
        """Whether the record's file is still sound, which an idle station must know too.

        It is not for use after a commit, where it would wait for the writer's checkpoint.
        """
        try:
            self._writer.check()
        except _WRITE_ERRORS as error:
            self._note(error)
        return self.error is None

    def _note(self, error: Exception) -> None:
        if (cause := str(error).rstrip(".")) != self.error:
            log.error("The record cannot be written (%s). No verdicts until it can.", cause)
        self.error = cause

    def _refusal(self, consequence: str) -> Refusal:
        return Refusal(
            f"The record cannot be written ({self.error}), {consequence}.", "unavailable"
        )


def _stamped(fact: Fact, row: Row) -> Fact:
    """The fact as the record now holds it."""
    return fact if isinstance(fact, Decided) else fact.model_copy(update={"stamp": stamp_of(row)})
