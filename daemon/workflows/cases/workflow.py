"""Linking a suspect tablet to earlier cases that seem to share its source."""

import json
import sqlite3
from collections import deque
from typing import Any

from ....methods.imaging import KioskMethod
from ...records.store.entries import Row, to_json
from ...records.store.reader import select

REMEMBERED = 5000
MOST_LINKS = 10


class CaseFile:
    """The latest tablets that this method failed, on any instrument of the station."""

    def __init__(self, record: sqlite3.Connection, method: KioskMethod, method_hash: str) -> None:
        self._method = method
        self._cases: deque[tuple[dict[str, Any], dict[str, Any]]] = deque(maxlen=REMEMBERED)
        for row in select(
            record, "decisions", last=REMEMBERED, method_hash=method_hash, verdict="fail"
        ):
            self._remember(row, json.loads(row["scores"]))

    def link(self, decision: Row) -> Row:
        """The decision, with `similar_cases` among its scores if it is a suspect."""
        scores = json.loads(decision["scores"])
        if decision["verdict"] not in ("fail", "review") or not scores.get("fingerprint"):
            return decision
        nearest = self._method.similar(scores, [earlier for _, earlier in self._cases])
        links = [
            {**self._cases[i][0], "distance": float(distance)}
            for i, distance in nearest[:MOST_LINKS]
        ]
        if decision["verdict"] == "fail":
            self._remember(decision, scores)
        return {**decision, "scores": to_json({**scores, "similar_cases": links})}

    def _remember(self, decision: Row, scores: dict[str, Any]) -> None:
        if scores.get("fingerprint"):
            self._cases.append(
                ({key: decision[key] for key in ("sample_id", "acquired_utc")}, scores)
            )
