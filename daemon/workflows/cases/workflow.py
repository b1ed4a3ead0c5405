"""Linking a suspect tablet to earlier cases that seem to share its source."""

import sqlite3
from collections import deque
from collections.abc import Iterable

from ...protocol.decisions import Decided, Fact, RawFrame
from ...records.store.entries import read_decision
from ...records.store.reader import select
from ..faults import Faults
from ..methods.workflow import Methods

REMEMBERED = 5000
MOST_LINKS = 10


class Cases:
    """The latest tablets that each method failed, on any instrument of the station.

    A method's cases are read from the record when its first suspect comes. A failure in linking
    costs the tablet its links, and nothing else.
    """

    def __init__(self, record: sqlite3.Connection, methods: Methods, faults: Faults) -> None:
        self._record, self._methods, self._faults = record, methods, faults
        self._failed: dict[str, deque[Decided]] = {}

    def linked(self, test: Decided, uncommitted: Iterable[Fact]) -> Decided:
        """The test, with `similar_cases` among its scores if it is a suspect.

        `uncommitted` is what comes before it in the same commit, such as its image's other tablets.
        """
        result = test.result
        if result.verdict not in ("fail", "review") or not result.scores.get("fingerprint"):
            return test
        try:
            links = self._links(test, uncommitted)
        except Exception as error:
            self._faults.note("The linking of cases", error)
            return test
        scores = {**result.scores, "similar_cases": links}
        return test._replace(result=result._replace(scores=scores))

    def of_method(self, digest: str) -> deque[Decided]:
        """The method's cases in the record, oldest first."""
        if digest not in self._failed:
            wanted = {"method_hash": digest, "verdict": "fail"}
            rows = select(self._record, "decisions", 0, REMEMBERED, False, **wanted)
            self._failed[digest] = deque(filter(_is_case, map(read_decision, rows)), REMEMBERED)
        return self._failed[digest]

    def apply(self, fact: Fact) -> None:
        if isinstance(fact, Decided) and fact.method_hash in self._failed and _is_case(fact):
            self._failed[fact.method_hash].append(fact._replace(raw=RawFrame(), blobs=()))

    def _links(self, test: Decided, uncommitted: Iterable[Fact]) -> list[dict[str, object]]:
        kiosk, digest = self._methods.load(test.method_hash).method.kiosk, test.method_hash
        assert kiosk, "only a kiosk's method gives fingerprints"
        tests = (each for each in uncommitted if isinstance(each, Decided))
        own = (each for each in tests if each.method_hash == digest and _is_case(each))
        cases = [*self.of_method(digest), *own]
        nearest = kiosk.similar(test.result.scores, [each.result.scores for each in cases])
        return [
            {
                "sample_id": cases[index].sample_id,
                "acquired_utc": cases[index].acquired_utc,
                "distance": float(distance),
            }
            for index, distance in nearest[:MOST_LINKS]
        ]


def _is_case(test: Decided) -> bool:
    return test.result.verdict == "fail" and bool(test.result.scores.get("fingerprint"))
