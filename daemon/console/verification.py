"""Verifying the chain for a page. A long record takes minutes, so it has a process of its own."""

import multiprocessing
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ...algorithms.errors import InputError
from ..companion import follow_the_daemon
from ..records.entries import timestamp
from ..records.reader import open_record

MOST_PROBLEMS = 50


class Verification:
    """The latest one. Whoever asks for another while it runs shares it."""

    def __init__(self) -> None:
        self.status: dict[str, Any] = {"state": "none"}
        self._lock = threading.Lock()

    def start(self, data_dir: Path) -> dict[str, Any]:
        with self._lock:
            if self.status["state"] != "running":
                self.status = {"state": "running", "started_utc": timestamp(time.time())}
                threading.Thread(target=self._attend, args=[data_dir], daemon=True).start()
            return self.status

    def _attend(self, data_dir: Path) -> None:
        context = multiprocessing.get_context("spawn")
        try:
            ours, theirs = context.Pipe(duplex=False)
            with ours:
                with theirs:
                    process = context.Process(target=_verify, args=[data_dir, theirs])
                    process.start()
                outcome = ours.recv()
            process.join()
        except (EOFError, OSError):
            outcome = {"state": "failed", "error": "The check broke off. Run `records verify`."}
        self.status = {**self.status, **outcome}


def _verify(data_dir: Path, pipe: Connection) -> None:
    from ..records.verify import verify

    follow_the_daemon()
    try:
        with open_record(data_dir) as record:
            audit = verify(record)
    except InputError as error:
        pipe.send({"state": "failed", "error": str(error)})
    else:
        state, problems = "altered" if audit.problems else "intact", audit.problems[:MOST_PROBLEMS]
        pipe.send({"state": state, **audit.counts, "head": str(audit.head), "problems": problems})
