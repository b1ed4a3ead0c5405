"""Deciding again on the recorded raw data, to show that the record explains its verdicts."""

import json
import math
import sqlite3
from collections.abc import Iterator
from typing import Any

from ....algorithms.spectra import Cube
from ....methods.judging import judge_samples
from ..store.entries import Row
from ..store.raw_data import RawData
from ..store.reader import select

# The reasons that the station gives from its own state, which no method can reproduce or overrule.
# A test holds this set to the reasons in the pipeline and the workflows.
STATION_FAULTS = {
    "unreadable",
    "partial_cube",
    "no_reference",
    "reference_mismatch",
    "stale_reference",
    "internal_error",
    "not_qualified",
    "qualification_failed",
    "qualification_lapsed",
    "qualifying",
    "method_not_approved",
    "method_retired",
}


def replay_decisions(
    record: sqlite3.Connection, after: int = 0
) -> Iterator[tuple[Row, dict[str, Any] | None]]:
    """Yield each decision that a method made, with the new result if that differs."""
    raw_data = RawData(record)
    for row in select(record, "decisions", after, purpose="test"):
        if again := decide_again(raw_data, row):
            yield row, None if agrees(row, again) else again


def decide_again(raw_data: RawData, row: Row) -> dict[str, Any] | None:
    """Return what a decision's method makes of its raw data today; None if no method made it."""
    if row["purpose"] != "test" or station_fault(row) or not (signal := raw_data.signal(row)):
        return None
    method, references = raw_data.method(row["method_hash"]).method, raw_data.references(row)
    samples = signal if isinstance(signal, Cube) else signal.as_batch()
    (decisions,) = judge_samples(method, samples, [row["expected"]], references)
    part: int = min(row["part"], len(decisions))
    return decisions[part - 1].as_dict()


def station_fault(row: Row) -> str | None:
    """Return the code of the station's own reason for a decision, which no method can overrule."""
    return next((code for code in _codes(row) if code in STATION_FAULTS), None)


def agrees(row: Row, again: Row) -> bool:
    """Return whether a result is the recorded one, but for rounding."""
    recorded = (row["value"], row["interval_low"], row["interval_high"])
    figures = zip((again["value"], *(again["interval"] or (None, None))), recorded, strict=True)
    return (
        (again["verdict"], again["identity"]) == (row["verdict"], row["identity"])
        and [reason["code"] for reason in again["reasons"]] == _codes(row)
        and all(math.isclose(a or 0, b or 0, rel_tol=1e-9, abs_tol=1e-12) for a, b in figures)
    )


def _codes(row: Row) -> list[str]:
    return [reason["code"] for reason in json.loads(row["reasons"])]
