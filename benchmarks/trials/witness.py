"""What the station has told the world, kept apart from its record and then held against it."""

import json
import sqlite3
from collections import Counter
from pathlib import Path

import zmq

from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.verify import verify

_AS_JSON = ("reasons", "scores", "metadata", "detail")


class BrokenPromiseError(Exception):
    pass


def require(holds: object, promise: str) -> None:
    if not holds:
        raise BrokenPromiseError(f"It is not so that {promise}.")


class Witness:
    def __init__(self) -> None:
        self.context = zmq.Context()
        self.answers: list[dict] = []  # to `measure`
        self._published: list[dict] = []
        self._socket: zmq.Socket | None = None

    def follow(self, address: str) -> None:
        """One daemon's stream. ZeroMQ's own thread takes it in, without limit."""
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
        """The `seq` of the last decision that it has heard."""
        return next((row["seq"] for row in reversed(self.published()) if "verdict" in row), 0)

    def forget(self) -> None:
        """For a record that has gone back to a backup."""
        self.published().clear()
        self.answers.clear()

    def audit(self, data: Path) -> dict:
        with open_record(data) as record:
            for told in (*self.published(), *self.answers):
                require(_stands(record, told), f"the record holds what was told: {told}")
            decisions = _each_sample_once(record)
            problems = verify(record).problems
        require(not problems, f"the record verifies: {problems[:3]}")
        return {
            "decisions": decisions,
            "published_and_found": len(self._published),
            "answered_and_found": len(self.answers),
        }


def _stands(record: sqlite3.Connection, told: dict) -> bool:
    table = "decisions" if "verdict" in told else "events"
    found = record.execute(f"SELECT * FROM {table} WHERE seq = ?", [told["seq"]]).fetchall()
    kept = dict(found[0]) if found else {}
    return kept.get("hash") == told["hash"] and all(
        told[key] == (json.loads(kept[key]) if key in _AS_JSON else kept[key])
        for key in told.keys() & kept.keys()
    )


def _each_sample_once(record: sqlite3.Connection) -> int:
    """A simulator numbers its samples from 1, so each instrument's must stand so, in order."""
    counts, due = Counter[str](), 0
    rows = record.execute("SELECT seq, instrument, source_key FROM decisions ORDER BY seq")
    for due, (seq, instrument, key) in enumerate(rows, 1):
        counts[instrument] += 1
        if (seq, key) != (due, f"simulated-{counts[instrument]}"):
            raise BrokenPromiseError(
                f"Decision {due} should be sample {counts[instrument]} of {instrument}, "
                f"and is {key} with seq {seq}."
            )
    return due
