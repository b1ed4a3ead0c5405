"""Keeps what a station published and answered, to compare with its record afterwards."""

import json
import sqlite3
from collections import Counter
from pathlib import Path

import zmq

from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.verify import verify

from .checks import CheckFailedError, require

_AS_JSON = ("reasons", "scores", "metadata", "detail")


class Observer:
    """A subscriber to the live stream, which also holds the answers to `measure`."""

    def __init__(self) -> None:
        self.context = zmq.Context()
        self.answers: list[dict] = []  # to `measure`
        self._published: list[dict] = []
        self._socket: zmq.Socket | None = None

    def subscribe(self, address: str) -> None:
        """Subscribe to a daemon's stream. ZeroMQ's own thread takes it in, without limit."""
        if self._socket:
            self.published()
            self._socket.close(linger=0)
        self._socket = self.context.socket(zmq.SUB)
        self._socket.rcvhwm, self._socket.reconnect_ivl = 0, 1 << 30  # its port may pass to another
        self._socket.subscribe(b"")
        self._socket.connect(address)

    def published(self) -> list[dict]:
        while self._socket and self._socket.poll(0):
            self._published.append(json.loads(self._socket.recv_multipart()[1]))
        return self._published

    def latest(self) -> int:
        """Return the `seq` of the last decision that was published."""
        return next((row["seq"] for row in reversed(self.published()) if "verdict" in row), 0)

    def clear(self) -> None:
        """Drop all that was kept, once the record has gone back to a backup."""
        self.published().clear()
        self.answers.clear()

    def audit(self, data: Path) -> dict:
        """Require that the record verifies and holds all that was kept, and return the counts."""
        with open_record(data) as record:
            for sent in (*self.published(), *self.answers):
                require(_is_recorded(record, sent), f"the record holds what was sent: {sent}")
            decisions = _each_sample_once(record)
            problems = verify(record).problems
        require(not problems, f"the record verifies: {problems[:3]}")
        return {
            "decisions": decisions,
            "published_and_found": len(self._published),
            "answered_and_found": len(self.answers),
        }


def _is_recorded(record: sqlite3.Connection, sent: dict) -> bool:
    table = "decisions" if "verdict" in sent else "events"
    found = record.execute(f"SELECT * FROM {table} WHERE seq = ?", [sent["seq"]]).fetchall()
    kept = dict(found[0]) if found else {}
    return kept.get("hash") == sent["hash"] and all(
        sent[key] == (json.loads(kept[key]) if key in _AS_JSON else kept[key])
        for key in sent.keys() & kept.keys()
    )


def _each_sample_once(record: sqlite3.Connection) -> int:
    """Require each instrument's samples once and in order, as its simulator numbers them."""
    counts, due = Counter[str](), 0
    rows = record.execute("SELECT seq, instrument, source_key FROM decisions ORDER BY seq")
    for due, (seq, instrument, key) in enumerate(rows, 1):
        counts[instrument] += 1
        if (seq, key) != (due, f"simulated-{counts[instrument]}"):
            raise CheckFailedError(
                f"Decision {due} should be sample {counts[instrument]} of {instrument}, "
                f"and is {key} with seq {seq}."
            )
    return due
