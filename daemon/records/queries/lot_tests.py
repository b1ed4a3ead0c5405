"""The tests that were made under a lot's or a batch's name."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from ..store.entries import Row
from .spellings import of_lot

_OF_A_SCAN = (
    "seq, link, time_utc, sample_id, expected, lot, container, purpose, verdict, identity, "
    "method_hash"
)
_OF_A_UNIT = (
    "seq, instrument, sample_id, expected, lot, container, purpose, method_hash, verdict, "
    "reasons, identity, value, interval_low, interval_high, operator, run, frame, part, "
    "acquired_utc"
)


def scans_of_lot(record: sqlite3.Connection, lot: str) -> list[Row]:
    """The labels and verdict of every decision on a lot, oldest first."""
    in_lot, lots = of_lot(record, lot)
    rows = record.execute(f"SELECT {_OF_A_SCAN} FROM decisions WHERE {in_lot}", lots)
    return sorted(map(dict, rows), key=lambda row: row["seq"])


class MethodUse(NamedTuple):
    """The tests that one method made on one instrument."""

    instrument: str
    method_hash: str
    first_utc: str
    last_utc: str
    first_seq: int


class LotTests(NamedTuple):
    """A lot's tests between two links of the chain, on one instrument or on any."""

    lot: str
    instrument: str | None = None
    after_link: int = 0
    to_link: int = 0

    def rows(self, record: sqlite3.Connection, with_scores: bool = False) -> Iterable[Row]:
        """The decisions in order, without their raw data. Scores are slow to read in bulk."""
        scores = "scores" if with_scores else "'{}' AS scores"
        return self._select(record, f"{_OF_A_UNIT}, {scores}", "ORDER BY seq")

    def identities(self, record: sqlite3.Connection) -> dict[str, str | None]:
        """For each method in the order of its use, the material that it found, if only one."""
        columns = "method_hash, min(identity), max(identity)"
        rows = self._select(record, columns, "GROUP BY 1 ORDER BY min(seq)")
        return {digest: first if first == last else None for digest, first, last in rows}

    def uses(self, record: sqlite3.Connection) -> list[MethodUse]:
        columns = "instrument, method_hash, min(time_utc), max(time_utc), min(seq)"
        rows = self._select(record, columns, "GROUP BY 1, 2 ORDER BY 3")
        return [MethodUse(*row) for row in rows]

    def _select(self, record: sqlite3.Connection, columns: str, ending: str) -> sqlite3.Cursor:
        in_lot, lots = of_lot(record, self.lot)
        query = f"""
            SELECT {columns} FROM decisions WHERE {in_lot}
            AND +purpose = 'test' AND link > ? AND link <= ?
            AND instrument = coalesce(?, instrument) {ending}"""
        return record.execute(query, [*lots, self.after_link, self.to_link, self.instrument])
