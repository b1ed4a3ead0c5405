"""A way back in for an administrator, open only to whoever can stop the daemon."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from .. import presence
from ..books.changes import ClockWatch
from ..provenance import account
from ..records.entries import public
from ..records.reader import open_record
from ..records.writer import Writer
from . import upkeep
from .accounts import Accounts
from .passwords import hash_new


def recover(data_dir: Path, name: str, reason: str, password: Callable[[], str]) -> dict[str, Any]:
    """The event. `password` is asked for only once nothing else stands in the way."""
    with open_record(data_dir) as record, presence.claim(data_dir):
        lost = upkeep.recoverable(Accounts.read(record), name)
        entry = upkeep.recover(lost, hash_new(password(), lost.name), reason, account())
        # The next start compares the clock with the last row, which this is about to be.
        jumps = ClockWatch(record).tend()
        with closing(Writer(data_dir)) as writer:
            return public("events", writer.append([*jumps, entry])[-1])
