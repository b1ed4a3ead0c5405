"""A new password for an administrator, open only to whoever can stop the daemon."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from ...algorithms.errors import InputError
from ..protocol.events.users import UserRecovered
from ..protocol.roles import UserRole
from ..protocol.shapes import EventJson
from ..records.clock_watch import ClockWatch
from ..records.store.entries import entry_of, public
from ..records.store.reader import open_record
from ..records.store.writer import Writer
from ..runtime import discovery, provenance
from .accounts import Accounts
from .passwords import hash_new
from .users import password_blob


def recover(data_dir: Path, name: str, reason: str, password: Callable[[], str]) -> EventJson:
    """Give an administrator a temporary password, and return the event.

    It gives no role, and undoes no other administrator's decision. `password` is asked for only
    once nothing else stands in the way.
    """
    with open_record(data_dir) as record, discovery.claim(data_dir):
        account = Accounts.read(record).named(name)
        if UserRole.ADMINISTRATOR not in account.roles or not account.enabled:
            advice = "An administrator can help them."
            raise InputError(f"{name} is not an enabled administrator. {advice}")
        blob = password_blob(hash_new(password(), account.name))
        recovered = UserRecovered(
            subject=account.subject,
            operator=provenance.account(),
            authenticated=False,
            old={"locked": True} if account.locked else {},
            new={"locked": False} if account.locked else {},
            reason=reason,
            password_hash=blob.hash,
            temporary=True,
            blobs=(blob,),
        )
        # The next start compares the clock with the last row, which this is about to be.
        entries = [entry_of(each) for each in (*ClockWatch(record).poll(), recovered)]
        with closing(Writer(data_dir)) as writer:
            return public("events", writer.append(entries)[-1])
