"""Counts of what has been recorded since the daemon started. A decision costs one increment."""

import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from ...methods.decision import Verdict
from ..protocol.decisions import Decided, Fact
from ..protocol.events import Event
from ..protocol.events.instruments import RunClosed, RunInterrupted, SamplesLost
from ..protocol.events.station import Started
from ..protocol.events.work import DriftAlarm
from ..protocol.status import InstrumentTally, TallyStatus

COMMIT_BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5)


class Tally:
    """Counts decisions, faults and commits, for the status and the metrics."""

    def __init__(self, instruments: Iterable[str]) -> None:
        self._instruments = tuple(instruments)
        self._counts: Counter[tuple[str, str]] = Counter()  # by instrument, and what is counted
        self._commits = [0] * (len(COMMIT_BUCKETS_S) + 1)
        self._commit_s, self._record_errors, self._since = 0.0, 0, time.time()

    @contextmanager
    def committing(self, facts: Sequence[Fact]) -> Iterator[None]:
        """Time the block, and count the facts if it gets them onto the disk."""
        started = time.perf_counter()
        try:
            yield
        except Exception:
            self._record_errors += 1
            raise
        seconds = time.perf_counter() - started
        self._commit_s += seconds
        self._commits[bisect_left(COMMIT_BUCKETS_S, seconds)] += 1
        for fact in facts:
            if not isinstance(fact, Decided):
                self._count(fact)
            elif fact.purpose == "test":
                self._counts[fact.instrument, fact.result.verdict] += 1

    def as_dict(self) -> TallyStatus:
        return TallyStatus(
            since=self._since,
            record_errors=self._record_errors,
            commits=list(self._commits),
            commit_s=self._commit_s,
            instruments={name: self._of_instrument(name) for name in self._instruments},
        )

    def _of_instrument(self, name: str) -> InstrumentTally:
        return InstrumentTally(
            decisions={each.value: self._counts[name, each.value] for each in Verdict},
            gaps=self._counts[name, "gaps"],
            lost_samples=self._counts[name, "lost_samples"],
            restarts=self._counts[name, "restarts"],
            drift_alarms=self._counts[name, "drift_alarms"],
        )

    def _count(self, fact: Event) -> None:
        match fact:
            case Started():  # the runs that it found interrupted were the last daemon's
                self._counts.clear()
            case SamplesLost():
                self._counts[fact.instrument, "gaps"] += 1
                self._counts[fact.instrument, "lost_samples"] += fact.lost
            case RunInterrupted() | RunClosed(status="failed"):
                self._counts[fact.instrument, "restarts"] += 1
            case DriftAlarm():
                self._counts[fact.instrument, "drift_alarms"] += 1
