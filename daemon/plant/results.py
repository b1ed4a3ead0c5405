"""The daemon's decisions and status, boiled down to what a plant acts on."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from ...methods.decision import WORST_FIRST
from ..protocol.readiness import Status, reasons_not_ready
from ..records.store.entries import Row, public
from ..records.store.reader import select


@dataclass(frozen=True)
class Result:
    """One measurement. Of an image with several tablets, the worst speaks for all."""

    decision: Row  # as `records list` gives it
    tablets: int
    acquired: float  # on the gate's clock
    recorded: float

    @classmethod
    def of(cls, decisions: Sequence[Row], at: Callable[[str], float]) -> Result:
        worst = min(decisions, key=lambda decision: WORST_FIRST.index(decision["verdict"]))
        acquired = worst.get("acquired_utc", worst["time_utc"])
        return cls(worst, len(decisions), at(acquired), at(worst["time_utc"]))

    @property
    def trigger(self) -> int | None:
        number = self.decision["metadata"].get("plc_trigger")  # a file's column may be anything
        return number if isinstance(number, int) and 0 <= number < 1 << 32 else None

    @property
    def is_routine(self) -> bool:
        """Whether it is a test of the line's sample: no standard, and nobody's own errand."""
        return self.decision["purpose"] == "test" and "on_request" not in self.decision["metadata"]

    @property
    def figures(self) -> tuple[float | None, float | None, float | None]:
        """The value and its interval, if they may be reported."""
        if not self.decision["reportable"]:
            return None, None, None
        low, high = self.decision["interval"] or (None, None)
        return self.decision["value"], low, high

    @property
    def reason(self) -> Row:
        return next(iter(self.decision["reasons"]), {"code": "", "message": ""})


class ResultFeed:
    """The measurements that reach the record from now on. It commits an image's tablets as one."""

    def __init__(self, record: sqlite3.Connection, at: Callable[[str], float]) -> None:
        self._record, self._at = record, at
        self._seen: int = record.execute("SELECT decisions FROM head").fetchall()[0][0]

    def count_before(self, instrument: str) -> int:
        """How many decisions came before, so that no restart makes a counter repeat itself."""
        query = "SELECT count(*) FROM decisions WHERE instrument = ? AND seq <= ?"
        return int(self._record.execute(query, [instrument, self._seen]).fetchall()[0][0])

    def __iter__(self) -> Iterator[Result]:
        rows = select(self._record, "decisions", after=self._seen)
        for _, parts in groupby(rows, itemgetter("instrument", "run", "frame")):
            views: list[Row] = [
                {**public("decisions", r), "acquired_utc": r["acquired_utc"]} for r in parts
            ]
            self._seen = views[-1]["seq"]
            yield Result.of(views, self._at)


@dataclass(frozen=True)
class InstrumentState:
    """How an instrument stands. `state` is its driver's, or `offline` or `no_record`."""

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
        bar = next(
            (each.message for each in reasons_not_ready(status) if each.instrument == name), None
        )
        return cls("ready", bar or "", bar is not None, bool(own["out_of_control"]))

    @property
    def alive(self) -> bool:
        return self.state == "ready"
