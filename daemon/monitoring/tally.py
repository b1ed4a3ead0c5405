"""What has gone into the record since the daemon started. A decision costs one increment."""

import json
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ...methods.decision import Verdict
from ..records.store.entries import Entry, Row

COMMIT_BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5)
_MISHAPS = ("gaps", "lost_samples", "restarts", "drift_alarms")


class Tally:
    def __init__(self, instruments: Iterable[str]) -> None:
        self._instruments = tuple(instruments)
        self._counts: Counter[tuple[str, str]] = Counter()  # by instrument, and verdict or mishap
        self._commits = [0] * (len(COMMIT_BUCKETS_S) + 1)
        self._commit_s, self._record_errors, self._since = 0.0, 0, time.time()

    @contextmanager
    def committing(self, entries: Sequence[Entry]) -> Iterator[None]:
        """Time the block, and count the entries if it gets them onto the disk."""
        started = time.perf_counter()
        try:
            yield
        except Exception:
            self._record_errors += 1
            raise
        seconds = time.perf_counter() - started
        self._commit_s += seconds
        self._commits[bisect_left(COMMIT_BUCKETS_S, seconds)] += 1
        for entry in entries:
            row = entry.row
            if entry.table == "events":
                self._note(row)
            elif row["purpose"] == "test":
                self._counts[row["instrument"], row["verdict"]] += 1

    def as_dict(self) -> dict[str, Any]:
        return {
            "since": self._since,
            "record_errors": self._record_errors,
            "commits": list(self._commits),
            "commit_s": self._commit_s,
            "instruments": {
                name: {
                    "decisions": {each.value: self._counts[name, each.value] for each in Verdict},
                    **{mishap: self._counts[name, mishap] for mishap in _MISHAPS},
                }
                for name in self._instruments
            },
        }

    def _note(self, event: Row) -> None:
        name = event["instrument"]
        match event["kind"]:
            case "started":  # the runs that it found interrupted were the last daemon's
                self._counts.clear()
            case "gap":
                self._counts[name, "gaps"] += 1
                self._counts[name, "lost_samples"] += json.loads(event["detail"])["lost"]
            case "run_interrupted":
                self._counts[name, "restarts"] += 1
            case "run_closed" if json.loads(event["detail"])["status"] == "failed":
                self._counts[name, "restarts"] += 1
            case "drift_alarm":
                self._counts[name, "drift_alarms"] += 1
