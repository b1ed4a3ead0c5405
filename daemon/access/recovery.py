"""A way back in for an administrator, open only to whoever can stop the daemon."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from ..records.store.entries import public
from ..records.store.reader import open_record
from ..records.store.writer import Writer
from ..runtime import discovery
from ..runtime.provenance import account
from ..workflows.changes import ClockWatch
from . import users
from .accounts import Accounts
from .passwords import hash_new


def recover(data_dir: Path, name: str, reason: str, password: Callable[[], str]) -> dict[str, Any]:
    """The event. `password` is asked for only once nothing else stands in the way."""
    with open_record(data_dir) as record, discovery.claim(data_dir):
        lost = users.recoverable(Accounts.read(record), name)
        entry = users.recover(lost, hash_new(password(), lost.name), reason, account())
        # The next start compares the clock with the last row, which this is about to be.
        jumps = ClockWatch(record).poll()
        with closing(Writer(data_dir)) as writer:
            return public("events", writer.append([*jumps, entry])[-1])
