"""The daemon's decisions and status, reduced to what a plant acts on."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from ...methods.decision import WORST_FIRST
from ..protocol.readiness import reasons_not_ready
from ..protocol.shapes import DecisionJson, ReasonJson
from ..protocol.status import Status
from ..records.queries.chain_end import head
from ..records.queries.counts import count_decisions
from ..records.store.entries import public
from ..records.store.reader import select

_NO_REASON = ReasonJson(code="", value=None, limit=None, message="")


@dataclass(frozen=True)
class Result:
    """The result of one measurement. For an image with several tablets, it is the worst one's."""

    decision: DecisionJson
    tablets: int
    acquired: float  # on the gate's clock
    recorded: float

    @classmethod
    def of(
        cls,
        decisions: Sequence[DecisionJson],
        at: Callable[[str], float],
        acquired_utc: str | None = None,
    ) -> Result:
        """Make one measurement's result. `at` gives a time on the gate's clock."""
        worst = min(decisions, key=lambda decision: WORST_FIRST.index(decision["verdict"]))
        return cls(
            worst, len(decisions), at(acquired_utc or worst["time_utc"]), at(worst["time_utc"])
        )

    @property
    def trigger(self) -> int | None:
        """The number of the PLC's trigger that asked for the measurement, if one did."""
        number = self.decision["metadata"].get("plc_trigger")  # a file's column may be anything
        return number if isinstance(number, int) and 0 <= number < 1 << 32 else None

    @property
    def is_routine(self) -> bool:
        """Whether it tests the line's sample, and is not a standard or a person's own request."""
        return self.decision["purpose"] == "test" and "on_request" not in self.decision["metadata"]

    @property
    def figures(self) -> tuple[float | None, float | None, float | None]:
        """The value and its interval, if they may be reported."""
        if not self.decision["reportable"]:
            return None, None, None
        low, high = self.decision["interval"] or (None, None)
        return self.decision["value"], low, high

    @property
    def reason(self) -> ReasonJson:
        return next(iter(self.decision["reasons"]), _NO_REASON)


class ResultFeed:
    """Yields the results that reach the record from now on.

    An image's tablets are committed together, so a result is never partial.
    """

    def __init__(self, record: sqlite3.Connection, at: Callable[[str], float]) -> None:
        self._record, self._at = record, at
        self._seen = head(record)["decisions"]

    def count_before(self, instrument: str) -> int:
        """Count an instrument's decisions so far, so that a counter continues after a restart."""
        return count_decisions(self._record, instrument, self._seen)

    def __iter__(self) -> Iterator[Result]:
        rows = select(self._record, "decisions", after=self._seen)
        for _, group in groupby(rows, itemgetter("instrument", "run", "frame")):
            parts = list(group)
            self._seen = parts[-1]["seq"]
            decisions = [public("decisions", part) for part in parts]
            yield Result.of(decisions, self._at, parts[0]["acquired_utc"])


@dataclass(frozen=True)
class InstrumentState:
    """An instrument's state as a plant sees it: its driver's, or `offline` or `no_record`."""

    state: str = "offline"
    problem: str = "The daemon does not answer."
    blocked: bool = False  # whatever it measures will be `invalid`
    drifting: bool = False

    @classmethod
    def of(cls, status: Status, name: str) -> InstrumentState:
        if error := status["record_error"]:
            return cls("no_record", f"The record cannot be written: {error}.")
        own = next(each for each in status["instruments"] if each["name"] == name)
        if own["state"] != "ready":
            return cls(own["state"], own["error"] or f"The instrument is {own['state']}.")
        problems = [each.message for each in reasons_not_ready(status) if each.instrument == name]
        return cls("ready", next(iter(problems), ""), bool(problems), bool(own["out_of_control"]))

    @property
    def alive(self) -> bool:
        return self.state == "ready"
